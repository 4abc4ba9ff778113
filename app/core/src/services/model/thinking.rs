//! Drops the `<think>` block with which some models open a reply, however it is split.

const OPEN: &str = "<think>";
const CLOSE: &str = "</think>";

#[derive(Default)]
pub(super) struct ThinkingFilter {
    held: String,
    past: bool,
}

impl ThinkingFilter {
    pub fn push(&mut self, text: &str) -> String {
        if self.past {
            return text.to_owned();
        }
        self.held.push_str(text);
        let mut start = self.held.trim_start();
        if start.starts_with(OPEN) {
            let Some((_, after)) = start.split_once(CLOSE) else {
                return String::new();
            };
            start = after.trim_start();
        }
        if OPEN.starts_with(start) {
            return String::new();
        }
        self.past = true;
        let shown = start.to_owned();
        self.held = String::new();
        shown
    }

    /// A block that never closed is all reasoning.
    pub fn finish(self) -> String {
        if self.held.trim_start().starts_with(OPEN) {
            String::new()
        } else {
            self.held
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reasoning_is_dropped_wherever_the_reply_is_cut() {
        for (reply, shown) in [
            ("\n<think>a < b</think>\n\nYes <b>", "Yes <b>"),
            ("<think>on and on", ""),
            ("<this>", "<this>"),
        ] {
            for cut in 0..=reply.len() {
                let mut filter = ThinkingFilter::default();
                let text =
                    filter.push(&reply[..cut]) + &filter.push(&reply[cut..]) + &filter.finish();
                assert_eq!(text, shown, "{reply} cut at {cut}");
            }
        }
    }
}
