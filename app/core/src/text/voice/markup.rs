//! Where each run of Markdown ends. It is worked out once for a text, so that no text can make the
//! filter walk the same run again and again.

use super::glyphs::{Glyph, is_markup};

/// A name may itself hold a mark, as in `my_name`. It is looked for so far into a run.
const PIECES_SEARCHED: usize = 16;

/// Each list has an entry for every glyph, and one for the end of the text.
pub(super) struct Markup {
    /// Past the one mark, or the end of a link with its target, that begins here.
    piece_ends: Vec<usize>,
    /// Past all such pieces.
    run_ends: Vec<usize>,
    /// Past only the marks that can sit within a word.
    mark_ends: Vec<usize>,
}

impl Markup {
    pub fn of(glyphs: &[Glyph]) -> Self {
        let in_place = || (0..=glyphs.len()).collect();
        let mut markup = Self {
            piece_ends: in_place(),
            run_ends: in_place(),
            mark_ends: in_place(),
        };
        let mut past_next_close = glyphs.len();
        for (at, glyph) in glyphs.iter().enumerate().rev() {
            let opens_target = glyphs.get(at + 1).is_some_and(|next| next.char == '(');
            let end = match glyph.char {
                ']' if opens_target => past_next_close,
                '_' | '[' | ']' => at + 1,
                mark if is_markup(mark) => at + 1,
                _ => at,
            };
            markup.piece_ends[at] = end;
            markup.run_ends[at] = markup.run_ends[end];
            if is_markup(glyph.char) {
                markup.mark_ends[at] = markup.mark_ends[at + 1];
            }
            if glyph.char == ')' {
                past_next_close = at + 1;
            }
        }
        markup
    }

    /// The first place from `at` that holds `wanted` or is not Markdown.
    pub fn skip(&self, glyphs: &[Glyph], mut at: usize, wanted: char) -> usize {
        for _ in 0..PIECES_SEARCHED {
            if self.piece_ends[at] == at || glyphs[at].char == wanted {
                return at;
            }
            at = self.piece_ends[at];
        }
        self.run_ends[at]
    }

    pub fn after_marks(&self, at: usize) -> usize {
        self.mark_ends[at]
    }
}
