//! What a certificate claims, in words. Its page, its letter, its download and the terms all take
//! them from here.

use super::{Profile, Verdict, envelope::Statement};
use crate::{
    Shop, outbox,
    services::mail::{Block, Letter},
    text::wording::{LetterText, PageText, Values},
};

const LIMIT: &str = "This says nothing about whether the contents are true, or who made them.";

/// Two sentences that `aether wording` once wrote into owners' files. They are untrue under the
/// public profile, so today's words are shown wherever one still stands.
const OUTDATED_IN_TERMS: &str = "A VERIFRAX certificate states whether the files that you \
                                 uploaded were complete and intact at the time.";
const OUTDATED_IN_LETTER: &str = "The certificate speaks only of whether these exact files were \
                                  complete and intact, not of whether they are true.";

impl Statement {
    pub fn claim(&self) -> String {
        let found = match (self.verdict, self.profile_id.parse::<Profile>()) {
            (Verdict::Verified, Ok(profile)) => profile.finding(),
            (Verdict::Verified, Err(_)) => "It met the profile.",
            (Verdict::NotVerified, _) => "It did not meet the profile.",
        };
        let time = self.executed_at.replace('T', ", ").replace('Z', " UTC");
        format!("A file with this hash existed on {time}. {found} {LIMIT}")
    }

    /// The signed verdict, in words that claim no more than was checked.
    pub fn outcome(&self) -> &'static str {
        match self.verdict {
            Verdict::Verified if self.looked_inside() => "verified",
            Verdict::Verified => "recorded (signed as verified)",
            Verdict::NotVerified => "not verified",
        }
    }

    /// Whether anything was checked beyond the upload's own hash.
    pub fn looked_inside(&self) -> bool {
        self.profile_id != Profile::Public.id()
    }
}

/// The letter that announces a certificate. It states the claim whatever the owner's wording.
pub(super) fn letter(shop: &Shop, statement: &Statement, values: Values) -> Letter {
    let claim = statement.claim();
    let values = [values, &[("claim", &claim)]].concat();
    let mut letter = outbox::letter(shop, LetterText::Certificate, &values);
    let mut is_stated = false;
    for block in &mut letter.blocks {
        if let Block::Text(text) = block {
            *text = text.replace(OUTDATED_IN_LETTER, &claim);
            is_stated |= text.contains(&claim);
        }
    }
    if !is_stated {
        letter.blocks.push(Block::Text(claim));
    }
    letter
}

/// One of the shop's terms and policies, in Markdown, with `{profiles}` among its values.
pub fn policy(shop: &Shop, passage: PageText, values: Values) -> String {
    let profiles = each_profile();
    let values = [values, &[("profiles", &profiles)]].concat();
    let text = shop.wording.filled(passage, &values);
    text.replace(OUTDATED_IN_TERMS, &profiles)
}

/// It ends in a blank line, so that what follows it is not part of the list.
fn each_profile() -> String {
    let items = Profile::ALL.map(|profile| format!("- `{profile}`: {}\n", profile.finding()));
    format!(
        "A VERIFRAX certificate states that a file with a given hash existed at a given time. \
         When its verdict is \"verified\", it adds this about the file, by profile:\n\n{}\n",
        items.concat()
    )
}
