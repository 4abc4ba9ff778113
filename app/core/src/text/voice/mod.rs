//! One voice: finds and masks internal names, in whole texts and in streams.

mod glyphs;
mod markup;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use glyphs::{Glyph, fold, glyphs, is_markup, joins_words, unfinished_reference};
use markup::Markup;

const COINED: [&str; 8] = [
    "AION", "MNEMOS", "CSDM", "TMM", "C.L.O.D", "2TER", "Φ", "ΩQ",
];
/// Also ordinary words, so their letter case decides.
const ORDINARY: [&str; 3] = ["GAMMA", "LATTICE", "ASTRA"];
/// In bytes.
const LONG_HOLD: usize = 256;
pub const MASK: &str = "•••";

#[derive(Clone)]
struct Name {
    letters: Arc<[char]>,
    case: Case,
}

#[derive(Clone, Copy, PartialEq)]
enum Case {
    Any,
    InitialCapital,
    Capitals,
}

#[derive(Clone)]
pub struct Voice {
    names: Vec<Name>,
}

enum Found {
    Nothing,
    /// The text ends before it is clear.
    Perhaps,
    Until(usize),
}

impl Voice {
    pub fn new(extra: &[String]) -> Self {
        let name = |text: &str, case| Name {
            letters: glyphs(text).iter().map(|glyph| fold(glyph.char)).collect(),
            case,
        };
        let coined = COINED
            .into_iter()
            .chain(extra.iter().map(String::as_str))
            .map(|text| name(text, Case::Any));
        let names = coined.chain(ORDINARY.map(|text| name(text, Case::InitialCapital)));
        Self {
            names: names.filter(|name| !name.letters.is_empty()).collect(),
        }
    }

    /// The voice for answering someone who wrote `their_words`: an ordinary word that they used may
    /// take a capital.
    pub fn answering(&self, their_words: &str) -> Self {
        let mut voice = self.clone();
        for name in voice
            .names
            .iter_mut()
            .filter(|name| name.case == Case::InitialCapital)
        {
            if (Self {
                names: vec![Name {
                    case: Case::Any,
                    ..name.clone()
                }],
            })
            .is_broken_by(their_words)
            {
                name.case = Case::Capitals;
            }
        }
        voice
    }

    pub fn is_broken_by(&self, text: &str) -> bool {
        self.mask(text) != text
    }

    pub fn mask(&self, text: &str) -> String {
        self.scan(text, &mut false, true).0
    }

    pub fn stream(self) -> MaskedStream {
        MaskedStream {
            voice: self,
            held: String::new(),
            next_look: 0,
            in_word: false,
        }
    }

    /// Returns the masked text that is settled, and how many bytes of `text` it stands for.
    fn scan(&self, text: &str, in_word: &mut bool, is_end: bool) -> (String, usize) {
        let glyphs = glyphs(text);
        let markup = Markup::of(&glyphs);
        let mut masked = String::with_capacity(text.len());
        let mut copied = 0;
        let mut at = 0;
        while let Some(glyph) = glyphs.get(at) {
            let mut found = Found::Nothing;
            for name in self
                .names
                .iter()
                .filter(|name| !(*in_word && joins_words(name.letters[0])))
            {
                found = match (name.at(&glyphs, &markup, at, is_end), found) {
                    (Found::Perhaps, _) | (_, Found::Perhaps) => Found::Perhaps,
                    (Found::Until(length), Found::Until(other)) => Found::Until(length.max(other)),
                    (Found::Nothing, other) | (other, Found::Nothing) => other,
                };
            }
            let start = glyph.start.max(copied);
            match found {
                Found::Perhaps => return (masked + &text[copied..start], start),
                Found::Until(length) => {
                    masked = masked + &text[copied..start] + MASK;
                    at += length;
                    (copied, *in_word) = (glyphs[at - 1].end, false);
                }
                Found::Nothing => {
                    *in_word = if is_markup(glyph.char) {
                        *in_word
                    } else {
                        joins_words(glyph.char)
                    };
                    at += 1;
                }
            }
        }
        (masked + &text[copied..], text.len())
    }
}

impl Name {
    fn at(&self, glyphs: &[Glyph], markup: &Markup, start: usize, is_end: bool) -> Found {
        let undecided = if is_end {
            Found::Nothing
        } else {
            Found::Perhaps
        };
        let mut at = start;
        let mut all_capitals = true;
        for (index, wanted) in self.letters.iter().enumerate() {
            if index > 0 {
                at = markup.skip(glyphs, at, *wanted);
            }
            let Some(glyph) = glyphs.get(at) else {
                return undecided;
            };
            if fold(glyph.char) != *wanted && !(*wanted == ' ' && glyph.char.is_whitespace()) {
                return Found::Nothing;
            }
            all_capitals &= !glyph.char.is_lowercase();
            at += 1;
        }
        let case_fits = match self.case {
            Case::Any => true,
            Case::InitialCapital => glyphs[start].char.is_uppercase(),
            Case::Capitals => all_capitals,
        };
        match glyphs.get(markup.after_marks(at)) {
            _ if !case_fits => Found::Nothing,
            Some(next) if joins_words(next.char) && joins_words(glyphs[at - 1].char) => {
                Found::Nothing
            }
            None if !is_end => Found::Perhaps,
            _ => Found::Until(at - start),
        }
    }
}

/// Masks a reply as it arrives, holding back only what may yet turn out to be a name.
pub struct MaskedStream {
    voice: Voice,
    held: String,
    /// How long `held` must be before it is read again.
    next_look: usize,
    in_word: bool,
}

impl MaskedStream {
    pub fn push(&mut self, text: &str) -> String {
        self.held.push_str(text);
        if self.held.len() < self.next_look {
            return String::new();
        }
        let readable = unfinished_reference(&self.held).unwrap_or(self.held.len());
        let (masked, used) = self
            .voice
            .scan(&self.held[..readable], &mut self.in_word, false);
        self.held.drain(..used);
        // Reading a long undecided text again for each new piece would take the square of the time.
        let is_long = self.held.len() > LONG_HOLD;
        self.next_look = if is_long { self.held.len() * 5 / 4 } else { 0 };
        masked
    }

    pub fn finish(mut self) -> String {
        self.voice.scan(&self.held, &mut self.in_word, true).0
    }
}
