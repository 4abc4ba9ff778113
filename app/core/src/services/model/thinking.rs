//! Keeps a model's reasoning out of what is shown, however the reply is split.
//!
//! Some chat templates open the `<think>` block themselves, so the reply begins in thought and
//! only `</think>` arrives. Nothing in the text tells such a reply from an answer until then. So a
//! model's stream is held back until it has once answered without doing that.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const OPEN: &str = "<think>";
const CLOSE: &str = "</think>";

/// What a model's replies have shown of it since the shop started.
#[derive(Default)]
pub(super) struct Habits {
    thinks: AtomicBool,
    answered_plainly: AtomicBool,
    began_in_thought: AtomicBool,
}

impl Habits {
    pub fn unknown() -> Self {
        Self::default()
    }

    /// Google's and OpenAI's models think, and never in the text.
    pub fn of_a_vendor() -> Self {
        Self {
            thinks: true.into(),
            answered_plainly: true.into(),
            ..Self::default()
        }
    }

    pub fn thinks(&self) -> bool {
        self.thinks.load(Relaxed)
    }

    pub fn may_begin_in_thought(&self) -> bool {
        self.began_in_thought.load(Relaxed) || !self.answered_plainly.load(Relaxed)
    }

    pub fn note_reasoning(&self) {
        self.thinks.store(true, Relaxed);
    }

    pub fn learn_from(&self, reply: &ThinkingFilter, is_whole_chat: bool) {
        if reply.had_tag {
            self.note_reasoning();
        }
        if reply.began_in_thought {
            self.began_in_thought.store(true, Relaxed);
        }
        if is_whole_chat && reply.state == State::Unsure {
            self.answered_plainly.store(true, Relaxed);
        }
    }
}

#[derive(Debug, Default)]
pub struct Shown {
    /// All that was shown before this has turned out to be reasoning.
    pub starts_again: bool,
    pub text: String,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    /// No tag has come yet, and this may be reasoning.
    Unsure,
    Thinking,
    Answering,
}

pub(super) struct ThinkingFilter {
    state: State,
    /// What came while unsure.
    held: String,
    /// What may be the start of a tag.
    pending: String,
    has_shown: bool,
    had_tag: bool,
    began_in_thought: bool,
}

impl ThinkingFilter {
    pub fn new(may_begin_in_thought: bool) -> Self {
        Self {
            state: if may_begin_in_thought {
                State::Unsure
            } else {
                State::Answering
            },
            held: String::new(),
            pending: String::new(),
            has_shown: false,
            had_tag: false,
            began_in_thought: false,
        }
    }

    /// A server that sends reasoning in a field of its own has taken it out of the text.
    pub fn reasoning_came_apart(&mut self) {
        if self.state == State::Unsure && self.held.is_empty() {
            self.state = State::Answering;
        }
    }

    pub fn push(&mut self, text: &str) -> Shown {
        let text = std::mem::take(&mut self.pending) + text;
        let mut rest = text.as_str();
        let mut shown = Shown::default();
        while let Some((at, tag)) = first_tag(rest) {
            self.take(&rest[..at], &mut shown);
            self.pass(tag, &mut shown);
            rest = &rest[at + tag.len()..];
        }
        let settled = unfinished_tag(rest).unwrap_or(rest.len());
        self.take(&rest[..settled], &mut shown);
        self.pending = rest[settled..].to_owned();
        shown
    }

    /// A reply that was cut off while we were unsure may be all reasoning, so none of it is shown.
    pub fn finish(mut self, is_whole: bool) -> Shown {
        let mut shown = Shown::default();
        if self.state == State::Unsure && is_whole {
            self.state = State::Answering;
        }
        let rest = std::mem::take(&mut self.held) + &self.pending;
        self.take(&rest, &mut shown);
        shown
    }

    fn take(&mut self, text: &str, shown: &mut Shown) {
        match self.state {
            State::Unsure => self.held.push_str(text),
            State::Thinking => {}
            State::Answering => {
                let text = if self.has_shown {
                    text
                } else {
                    text.trim_start()
                };
                self.has_shown |= !text.is_empty();
                shown.text.push_str(text);
            }
        }
    }

    fn pass(&mut self, tag: &str, shown: &mut Shown) {
        let held = std::mem::take(&mut self.held);
        self.had_tag = true;
        if tag == OPEN {
            self.state = State::Answering;
            self.take(&held, shown);
            self.state = State::Thinking;
            return;
        }
        if self.state != State::Thinking {
            self.began_in_thought = true;
            shown.starts_again |= self.has_shown;
            shown.text.clear();
            self.has_shown = false;
        }
        self.state = State::Answering;
    }
}

fn first_tag(text: &str) -> Option<(usize, &'static str)> {
    text.match_indices('<').find_map(|(at, _)| {
        let tag = [OPEN, CLOSE]
            .into_iter()
            .find(|tag| text[at..].starts_with(tag))?;
        Some((at, tag))
    })
}

fn unfinished_tag(text: &str) -> Option<usize> {
    let at = text.rfind('<')?;
    (OPEN.starts_with(&text[at..]) || CLOSE.starts_with(&text[at..])).then_some(at)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reasoning_is_dropped_wherever_the_reply_is_cut() {
        for (reply, answer) in [
            ("\n<think>a < b</think>\n\nYes <b>", "Yes <b>"),
            ("Let me see.</think>\n\nYes", "Yes"),
            ("Yes. <think>Or not?</think>Really.", "Yes. Really."),
            ("<think>on and on", ""),
            ("<this> <thi", "<this> <thi"),
        ] {
            for cut in 0..=reply.len() {
                let mut filter = ThinkingFilter::new(true);
                let mut text = filter.push(&reply[..cut]).text;
                text += &filter.push(&reply[cut..]).text;
                text += &filter.finish(true).text;
                assert_eq!(text, answer, "{reply} cut at {cut}");
            }
        }
    }

    #[test]
    fn a_reply_that_is_cut_off_before_any_tag_shows_nothing() {
        let mut filter = ThinkingFilter::new(true);
        assert_eq!(filter.push("Let me see.").text, "");
        assert_eq!(filter.finish(false).text, "");
    }
}
