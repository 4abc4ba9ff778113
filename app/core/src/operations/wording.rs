//! Editing the wording and the prompts while the shop runs, and trying a draft first.

use crate::{
    Error, Result, Shop,
    db::sql,
    oracle::{self, Oracle, concern},
    outbox,
    records::audit::{Admin, Why},
    services::{
        mail::Letter,
        model::{Prompt, Task, Turn},
    },
    text::wording::{LetterText, PageText, PromptText, with_draft},
    values::{catalogue::VerdictTier, clock::Time, ids::Label, typed},
    verdicts::{Question, Ruling, revision, writing::Writer},
};

const NOT_SENT: &str = "This try shows nothing about your text, because the model was not sent it. \
    Some passages are sent only for one tier, for a question with numbers or in another language, \
    or after a draft has missed a check.";

#[derive(sqlx::FromRow)]
pub struct Edit {
    pub number: i64,
    /// None where the edit went back to the file's text or the built-in one.
    pub text: Option<String>,
    pub admin: String,
    pub at: Time,
}

/// Newest first.
pub async fn history(shop: &Shop, _: &Admin, name: &str) -> Result<Vec<Edit>> {
    sql!(
        "SELECT * FROM wording_edits WHERE name = $1 ORDER BY number DESC LIMIT 50",
        name
    )
    .all(&shop.db)
    .await
}

pub async fn save(shop: &Shop, by: &Admin, name: &str, typed: &str) -> Result<()> {
    let text = shop.wording.checked(name, typed, &shop.voice)?;
    record(shop, by, name, Some(&text)).await
}

/// To an earlier edit, or with no number to the file's text or the built-in one.
pub async fn go_back(shop: &Shop, by: &Admin, name: &str, number: Option<i64>) -> Result<()> {
    let earlier = sql!(
        "SELECT text FROM wording_edits WHERE name = $1 AND number = $2",
        name,
        number
    );
    if shop.wording.named(name).is_none() {
        return Err(Error::not_found("that passage"));
    }
    match earlier.value::<String>(&shop.db).await? {
        Some(text) => save(shop, by, name, &text).await,
        None if number.is_some() => Err(Error::not_found("that version")),
        None => record(shop, by, name, None).await,
    }
}

async fn record(shop: &Shop, by: &Admin, name: &str, text: Option<&str>) -> Result<()> {
    let tx = shop.db.begin().await?;
    tx.lock("wording").await?;
    sql!(
        "INSERT INTO wording_edits (number, name, text, admin, at)
         SELECT COALESCE(MAX(number), 0) + 1, $1, $2, $3, $4 FROM wording_edits",
        name,
        text.map(str::to_owned),
        by.name(),
        tx.now
    )
    .run(&tx)
    .await?;
    by.did(&tx, "edit wording", &Label(name), &Why::default())
        .await?;
    tx.commit().await?;
    shop.read_controls().await
}

pub enum Preview {
    Markdown(String),
    /// What is filled in for each customer still stands in braces.
    Letter(Letter),
    Plain(String),
    Verdict(Box<Ruling>),
}

pub async fn preview(shop: &Shop, _: &Admin, name: &str, typed: &str) -> Result<Preview> {
    let text = shop.wording.checked(name, typed, &shop.voice)?;
    if let Some(letter) = LetterText::parse(name) {
        let composing = async { outbox::letter(shop, letter, &[]) };
        let (composed, _) = with_draft(name, &text, composing).await;
        return Ok(Preview::Letter(composed));
    }
    let is_plain = [PageText::Headline, PageText::Lede, PageText::Disclaimer]
        .map(PageText::as_str)
        .contains(&name);
    Ok(if name.starts_with("page.") && !is_plain {
        Preview::Markdown(text)
    } else {
        Preview::Plain(text)
    })
}

pub fn can_be_tried(name: &str) -> bool {
    name.starts_with("prompt.")
}

/// A revision's prompt is tried by writing a verdict, and then adding to its question.
pub fn needs_an_addition(name: &str) -> bool {
    name.starts_with(PromptText::Revision.as_str())
}

/// What a prompt is tried on, as the owner typed it.
pub struct Trial<'a> {
    pub question: &'a str,
    pub addition: &'a str,
    pub tier: VerdictTier,
}

/// Asks the real model, with the draft in place of the prompt. Nothing is stored but its cost.
pub async fn try_prompt(
    shop: &Shop,
    _: &Admin,
    name: &str,
    typed: &str,
    on: Trial<'_>,
) -> Result<Preview> {
    let prompt = PromptText::parse(name).ok_or_else(|| Error::not_found("that prompt"))?;
    let text = shop.wording.checked(name, typed, &shop.voice)?;
    let question = typed::required("question", "question", on.question, 8_000)?;
    let addition = needs_an_addition(name)
        .then(|| {
            typed::required(
                "addition",
                "addition",
                on.addition,
                revision::MOST_CHARACTERS,
            )
        })
        .transpose()?;
    let trial = async {
        if name.starts_with(PromptText::Chat.as_str()) {
            try_chat(shop, prompt, &question).await
        } else if prompt == PromptText::Care {
            try_care(shop, &question).await
        } else {
            try_verdict(shop, on.tier, &question, addition.as_deref()).await
        }
    };
    match with_draft(name, &text, trial).await {
        (Ok(_), false) => Err(Error::invalid("question", NOT_SENT)),
        // The owner is shown the cause, which a customer would be spared.
        (Err(Error::Outage(outage)), _) => Err(Error::invalid("question", format!("{outage}."))),
        (outcome, _) => outcome,
    }
}

async fn try_care(shop: &Shop, message: &str) -> Result<Preview> {
    let oracle = Oracle::trying_out(shop, &shop.models.chat);
    Ok(Preview::Plain(
        match concern::ask(&oracle, message).await? {
            Some(concern) => format!("The model labels this message \"{concern}\"."),
            None => "The model gave no label that the shop can read.".into(),
        },
    ))
}

async fn try_verdict(
    shop: &Shop,
    tier: VerdictTier,
    question: &str,
    addition: Option<&str>,
) -> Result<Preview> {
    let oracle = Oracle::trying_out(shop, oracle::model_for(shop, tier));
    let asked = Question::parse(question)?;
    let mut written = Writer::new(&oracle, tier, &asked).finish().await?;
    if let Some(addition) = addition {
        let (both, first) = (Question::with_addition(question, addition), written.ruling);
        written = Writer::revising(&oracle, &both, addition, &first)
            .finish()
            .await?;
    }
    Ok(Preview::Verdict(Box::new(written.ruling)))
}

async fn try_chat(shop: &Shop, part: PromptText, message: &str) -> Result<Preview> {
    let oracle = Oracle::trying_out(shop, &shop.models.chat);
    let passages = [PromptText::Voice, part].map(|name| shop.wording.passage(name));
    let prompt = Prompt {
        task: Task::Chat,
        system: oracle.instructions(&passages),
        turns: vec![Turn::user(message)],
        schema: None,
    };
    let reply = oracle.ask(&prompt).await?.text;
    Ok(Preview::Markdown(shop.voice.mask(&reply)))
}
