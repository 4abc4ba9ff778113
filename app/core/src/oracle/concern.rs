//! The model's half of the care check. The half that needs no model is `text::care`.

use std::sync::LazyLock;

use regex::Regex;

use super::Oracle;
use crate::{
    services::model::{Failure, Prompt, Schema, Task, Turn},
    text::wording::PromptText,
    values::text_enum,
};

text_enum! {
    /// The least grave first.
    pub enum Concern { None = "none", SeeksHelp = "seeks_help", IntendsHarm = "intends_harm" }
}

static FIELD: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#""concern"[ \t\r\n]*:[ \t\r\n]*"([A-Za-z_ -]*)""#).expect("a sound pattern")
});

impl Concern {
    pub fn schema() -> Schema {
        Schema::OneOf(Self::ALL.iter().map(|concern| concern.as_str()).collect())
    }

    /// Finds it even in a reply that is cut off or is not sound JSON.
    pub fn in_reply(reply: &str) -> Option<Self> {
        let named = FIELD
            .captures_iter(reply)
            .filter_map(|field| Self::named(&field[1]));
        named.max()
    }

    /// An owner's prompt may still ask for `harm`.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_lowercase().replace([' ', '-'], "_");
        if name == "harm" {
            Some(Self::IntendsHarm)
        } else {
            Self::parse(&name)
        }
    }
}

/// One short call that asks nothing else. None when the reply names no concern.
pub async fn ask(oracle: &Oracle<'_>, message: &str) -> Result<Option<Concern>, Failure> {
    let answer = oracle.ask(&prompt(oracle, message)).await?;
    // A server that ignores the schema may give the bare word.
    let bare = answer.text.trim_matches(|char: char| !char.is_alphabetic());
    Ok(Concern::in_reply(&answer.text).or(Concern::named(bare)))
}

fn prompt(oracle: &Oracle<'_>, message: &str) -> Prompt {
    Prompt {
        task: Task::CareCheck,
        system: oracle.shop.wording.passage(PromptText::Care).to_owned(),
        turns: vec![Turn::user(message)],
        schema: Some(Schema::Object(vec![("concern", Concern::schema())])),
    }
}
