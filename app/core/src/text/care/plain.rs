//! One spelling for the many ways in which people type the same words.

use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

/// Lower case, no accents, contractions written out, and one space around every word. The end of
/// a clause is the word `.`.
pub(super) fn plain_words(text: &str) -> String {
    let letters = plain_letters(text);
    let mut plain = String::from(" ");
    for word in letters.split_whitespace() {
        let word = with_letters_for_digits(word.trim_matches(['\'', '*']));
        let word = written_out(&word).unwrap_or(&word).replace('*', "");
        for part in word.split('\'').filter(|part| !part.is_empty()) {
            if part != "." || !plain.ends_with(". ") {
                plain.push_str(part);
                plain.push(' ');
            }
        }
    }
    plain
}

fn plain_letters(text: &str) -> String {
    let mut letters = String::with_capacity(text.len());
    let text = text
        .replace(['’', '‘', 'ʼ', '`', '´'], "'")
        .replace("\r\n", "\n");
    // One line end may be only where a line was wrapped.
    for char in text
        .replace("\n\n", ".")
        .nfkd()
        .flat_map(char::to_lowercase)
    {
        match char {
            _ if is_combining_mark(char) => {}
            '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => {}
            'œ' => letters.push_str("oe"),
            'ß' => letters.push_str("ss"),
            '.' | '!' | '?' | ';' | ':' | ',' | '(' | ')' | '—' | '–' => {
                letters.push_str(" . ")
            }
            '\'' | '*' => letters.push(char),
            _ if char.is_alphanumeric() => letters.push(char),
            _ => letters.push(' '),
        }
    }
    letters
}

/// People write "k1ll" and "su1c1de" to get past other sites' filters.
fn with_letters_for_digits(word: &str) -> String {
    if !word.starts_with(char::is_alphabetic) {
        return word.to_owned();
    }
    let letter = |char| match char {
        '0' => 'o',
        '1' => 'i',
        '3' => 'e',
        '4' => 'a',
        other => other,
    };
    word.chars().map(letter).collect()
}

fn written_out(word: &str) -> Option<&'static str> {
    Some(match word {
        "i'm" | "im" => "i am",
        "i've" | "ive" => "i have",
        "i'll" => "i will",
        "i'd" => "i would",
        "he's" | "hes" => "he is",
        "she's" | "shes" => "she is",
        "they're" | "theyre" => "they are",
        "it's" => "it is",
        "what's" | "whats" => "what is",
        "there's" | "theres" => "there is",
        "don't" | "dont" => "do not",
        "doesn't" | "doesnt" => "does not",
        "didn't" | "didnt" => "did not",
        "can't" | "cant" | "cannot" => "can not",
        "won't" | "wont" => "will not",
        "wouldn't" | "wouldnt" => "would not",
        "isn't" | "isnt" => "is not",
        "wasn't" | "wasnt" => "was not",
        "weren't" | "werent" => "were not",
        "wanna" => "want to",
        "gonna" => "going to",
        "imma" => "i am going to",
        "anymore" => "any more",
        "myslef" | "mysef" | "meself" => "myself",
        "k*ll" | "k**l" | "kil" => "kill",
        "d*e" => "die",
        "s*icide" | "su*cide" | "suic*de" | "sucide" | "suicde" | "suiside" => "suicide",
        "sewerslide" => "suicide",
        "s*icidal" | "su*cidal" | "sucidal" | "suicidle" => "suicidal",
        "jveux" | "j'veux" => "je veux",
        "jvais" | "j'vais" => "je vais",
        "jsuis" | "j'suis" | "chui" | "chuis" => "je suis",
        "jai" => "j ai",
        _ => return None,
    })
}
