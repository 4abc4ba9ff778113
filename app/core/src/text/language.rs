//! Which language a text is in, as far as a few words can tell.

use whatlang::{Detector, Lang};

/// Short texts are easily taken for a small neighbour of their language, so those are left out.
/// A text in a language that is not listed is seldom judged with any confidence.
const LATIN: [Lang; 12] = [
    Lang::Eng,
    Lang::Fra,
    Lang::Spa,
    Lang::Por,
    Lang::Ita,
    Lang::Deu,
    Lang::Nld,
    Lang::Pol,
    Lang::Tur,
    Lang::Swe,
    Lang::Ind,
    Lang::Vie,
];
const FEWEST_LETTERS: usize = 20;

/// Whether two texts are clearly in different languages. In doubt, they are not.
pub fn differ(one: &str, other: &str) -> bool {
    let (Some(of_one), Some(of_other)) = (guess(one), guess(other)) else {
        return false;
    };
    if of_one == of_other {
        return false;
    }
    let between_the_two = Detector::with_allowlist(vec![of_one, of_other]);
    [one, other].iter().all(|text| {
        between_the_two
            .detect(text)
            .is_some_and(|found| found.is_reliable())
    })
}

/// The English name of the text's language, when there is no doubt of it.
pub fn name_of(text: &str) -> Option<&'static str> {
    let found = whatlang::detect(text).filter(|found| found.is_reliable())?;
    has_enough_letters(text).then(|| found.lang().eng_name())
}

/// For choosing between two texts of ours, so a few words are enough.
pub fn seems_french(text: &str) -> bool {
    let found = Detector::with_allowlist(vec![Lang::Eng, Lang::Fra]).detect(text);
    let is_french = found.is_some_and(|found| found.lang() == Lang::Fra);
    let lower = text.to_lowercase();
    let mut words = lower.split(|char: char| !char.is_alphabetic());
    let has_french_word = words.any(|word| {
        [
            "je", "j", "mon", "mes", "il", "elle", "une", "est", "pas", "les", "veux",
        ]
        .contains(&word)
    });
    is_french && has_french_word
}

/// Chinese, Japanese, Thai and their neighbours put no spaces between words.
pub fn is_unspaced(char: char) -> bool {
    matches!(char, '\u{e00}'..='\u{109f}' | '\u{1780}'..='\u{17ff}' | '\u{3040}'..='\u{9fff}')
}

fn guess(text: &str) -> Option<Lang> {
    let found = whatlang::detect(text).filter(|_| has_enough_letters(text))?;
    if found.is_reliable() || found.script() != whatlang::Script::Latin {
        return Some(found.lang());
    }
    Detector::with_allowlist(LATIN.to_vec()).detect_lang(text)
}

fn has_enough_letters(text: &str) -> bool {
    let letters = text.chars().filter(|char| char.is_alphabetic());
    let weight = letters.map(|letter| if is_unspaced(letter) { 3 } else { 1 });
    weight.sum::<usize>() >= FEWEST_LETTERS
}
