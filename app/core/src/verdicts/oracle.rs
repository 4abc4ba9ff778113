//! Asks the model for a ruling, in AETHER's voice.

use super::{Question, Ruling, ruling};
use crate::{
    Result, Shop,
    records::figures,
    services::model::{Prompt, Role, Turn},
    text::wording::{PageText, PromptText},
    values::{catalogue::VerdictTier, error::Service},
};

/// An internal name earns one more try. If that fails or slips too, the name is masked.
pub async fn consult(shop: &Shop, tier: VerdictTier, question: &Question) -> Result<Ruling> {
    let voice = shop.voice.answering(question.as_str());
    let mut ruling = ask(shop, tier, question, None).await?;
    if ruling.texts().any(|text| voice.is_broken_by(text)) {
        ruling = ask(shop, tier, question, Some(PromptText::VerdictAgain))
            .await
            .unwrap_or(ruling);
        ruling.texts().for_each(|text| *text = voice.mask(text));
    }
    Ok(ruling)
}

async fn ask(
    shop: &Shop,
    tier: VerdictTier,
    question: &Question,
    reminder: Option<PromptText>,
) -> Result<Ruling> {
    let of_tier = match tier {
        VerdictTier::Quick => PromptText::VerdictQuick,
        VerdictTier::Full => PromptText::VerdictFull,
        VerdictTier::Strategy => PromptText::VerdictStrategy,
    };
    let passages = [PromptText::Voice, PromptText::Verdict, of_tier]
        .into_iter()
        .chain(reminder);
    let system = passages
        .map(|name| shop.wording.passage(name))
        .collect::<Vec<_>>()
        .join("\n\n");
    // The question is a turn of its own, never a part of the instructions. Gemini refuses an empty turn.
    let text = if question.is_blank() {
        "(blank)"
    } else {
        question.as_str()
    };
    let prompt = Prompt {
        system,
        turns: vec![Turn {
            role: Role::User,
            text: text.into(),
        }],
        schema: Some(ruling::schema(tier)),
    };
    let answer = shop.model.answer(&prompt).await?;
    shop.figures
        .note(figures::MODEL_TOKENS, answer.tokens.unwrap_or(0))
        .await;
    Ruling::read(tier, &answer.text, shop.wording.passage(PageText::Help))
        .ok_or_else(|| Service::Model.failed("the reply is not a whole verdict"))
}
