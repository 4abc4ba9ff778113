//! One exchange. It runs in a task of its own, so the reply is finished and kept even if the reader leaves.

use std::sync::Mutex;

use serde::{Deserialize, Serialize};
use tokio::sync::{OnceCell, mpsc};

use super::{
    Speaker,
    gate::{self, Reservation},
    transcript,
};
use crate::{
    Error, Result, Shop, jobs,
    records::figures,
    services::model::{Prompt, Role, Turn},
    text::{voice::Voice, wording::PromptText},
    values::{error::Service, text_enum, typed},
};

const MESSAGE_CHARACTERS: usize = 8_000;
const CONTEXT_TURNS: usize = 40;
const CONTEXT_CHARACTERS: usize = 24_000;

text_enum! {
    pub enum Strand { Reply = "reply", Analysis = "analysis", Direction = "direction" }
}

#[derive(Deserialize, utoipa::ToSchema)]
pub struct Message {
    /// At most 8,000 characters.
    pub message: String,
    /// Earlier turns, oldest first. With it, nothing is stored.
    pub history: Option<Vec<Turn>>,
}

#[derive(Clone, Default, Serialize, Deserialize, utoipa::ToSchema)]
pub struct Answer {
    /// Markdown.
    pub reply: String,
    /// Null for a subscriber.
    pub free_exchanges_left: Option<i64>,
    /// Only with two streams.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub analysis: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direction: Option<String>,
}

impl Answer {
    pub fn strand(&mut self, strand: Strand) -> &mut String {
        match strand {
            Strand::Reply => &mut self.reply,
            Strand::Analysis => self.analysis.get_or_insert_default(),
            Strand::Direction => self.direction.get_or_insert_default(),
        }
    }

    pub(super) fn size(&self) -> usize {
        self.reply.len()
            + [&self.analysis, &self.direction]
                .into_iter()
                .flatten()
                .map(String::len)
                .sum::<usize>()
    }
}

pub enum Event {
    Delta(Strand, String),
    Done(Answer),
    Failed(Error),
}

/// A refusal comes back as the error. Without `live` there are no deltas, so nothing is shown until all of it is.
pub async fn say(
    shop: &Shop,
    speaker: Speaker,
    said: Message,
    live: bool,
) -> Result<mpsc::UnboundedReceiver<Event>> {
    let message = typed::required("message", "message", &said.message, MESSAGE_CHARACTERS)?;
    let browser = speaker.browser.clone().filter(|_| said.history.is_none());
    let earlier = match &browser {
        Some(key) => transcript::read(shop, key)
            .await?
            .into_iter()
            .flat_map(turns_of)
            .collect(),
        None => said.history.unwrap_or_default(),
    };
    let turns = context(earlier, &message);
    let their_words: Vec<&str> = turns
        .iter()
        .filter(|turn| turn.role == Role::User)
        .map(|turn| turn.text.as_str())
        .collect();
    let voice = shop.voice.answering(&their_words.join("\n"));
    let reservation = gate::reserve(shop, &speaker).await?;
    let (events, receiver) = mpsc::unbounded_channel();
    let answer = Mutex::new(Answer {
        free_exchanges_left: reservation.allowance.free_left,
        ..Default::default()
    });
    let run = Run {
        shop: shop.clone(),
        reservation,
        voice,
        turns,
        events,
        live,
        answer,
        kept: OnceCell::new(),
    };
    shop.tasks.spawn(Box::pin(async move {
        let outcome = run.to_the_end(browser.as_ref(), &message).await;
        let _ = run
            .events
            .send(outcome.map_or_else(Event::Failed, Event::Done));
    }));
    Ok(receiver)
}

fn turns_of(exchange: transcript::Exchange) -> Vec<Turn> {
    let Some(answer) = exchange.answer else {
        return Vec::new();
    };
    vec![
        Turn {
            role: Role::User,
            text: exchange.message,
        },
        Turn {
            role: Role::Assistant,
            text: answer.reply,
        },
    ]
}

/// The newest turns that fit, beginning with one of the user's, and then the message.
fn context(earlier: Vec<Turn>, message: &str) -> Vec<Turn> {
    let mut characters = 0;
    let recent = earlier
        .into_iter()
        .rev()
        .filter(|turn| !turn.text.trim().is_empty())
        .take(CONTEXT_TURNS);
    let mut turns: Vec<Turn> = recent
        .take_while(|turn| {
            characters += turn.text.chars().count();
            characters <= CONTEXT_CHARACTERS
        })
        .collect();
    while turns.last().is_some_and(|turn| turn.role != Role::User) {
        turns.pop();
    }
    turns.reverse();
    turns.push(Turn {
        role: Role::User,
        text: message.into(),
    });
    turns
}

struct Run {
    shop: Shop,
    reservation: Reservation,
    voice: Voice,
    turns: Vec<Turn>,
    events: mpsc::UnboundedSender<Event>,
    live: bool,
    answer: Mutex<Answer>,
    kept: OnceCell<()>,
}

impl Run {
    async fn to_the_end(&self, browser: Option<&super::ChatKey>, message: &str) -> Result<Answer> {
        let (shop, mut entry) = (&self.shop, None);
        let outcome = jobs::renewing(&shop.db, |until| self.reservation.renewal(until), async {
            if let Some(key) = browser {
                entry = Some(transcript::open(shop, key, &self.voice.mask(message)).await?);
            }
            self.passes().await?;
            self.keep().await
        })
        .await;
        if outcome.is_err() {
            self.reservation.release(shop).await?;
        }
        if let (Some(key), Some(id)) = (browser, &entry) {
            transcript::close(
                shop,
                key,
                id,
                self.kept.initialized().then(|| self.so_far()),
            )
            .await?;
        }
        outcome.map(|()| self.so_far())
    }

    async fn passes(&self) -> Result<()> {
        let wording = &self.shop.wording;
        if !self.reservation.allowance.two_streams {
            return self.pass(Strand::Reply, "").await;
        }
        let (analysis, direction) = tokio::join!(
            self.pass(Strand::Analysis, wording.passage(PromptText::ChatAnalysis)),
            self.pass(
                Strand::Direction,
                wording.passage(PromptText::ChatDirection)
            ),
        );
        analysis.and(direction)?;
        let Answer {
            analysis,
            direction,
            ..
        } = self.so_far();
        let notes = [
            ("analysis", analysis.as_deref().unwrap_or_default()),
            ("direction", direction.as_deref().unwrap_or_default()),
        ];
        self.pass(
            Strand::Reply,
            &wording.filled(PromptText::ChatJoined, &notes),
        )
        .await
    }

    fn pass<'a>(
        &'a self,
        strand: Strand,
        task: &'a str,
    ) -> futures_util::future::BoxFuture<'a, Result<()>> {
        Box::pin(async move {
            let wording = &self.shop.wording;
            let system = [
                wording.passage(PromptText::Voice),
                wording.passage(PromptText::Chat),
                task,
            ]
            .join("\n\n");
            let mut stream = self
                .shop
                .model
                .stream(&Prompt {
                    system,
                    turns: self.turns.clone(),
                    schema: None,
                })
                .await?;
            let (mut masked, mut has_spoken) = (self.voice.clone().stream(), false);
            while let Some(text) = stream.next().await? {
                has_spoken |= !text.trim().is_empty();
                self.show(strand, masked.push(&text)).await?;
            }
            self.show(strand, masked.finish()).await?;
            self.shop
                .figures
                .note(figures::MODEL_TOKENS, stream.tokens)
                .await;
            if has_spoken {
                Ok(())
            } else {
                Err(Service::Model.failed("the reply is empty"))
            }
        })
    }

    async fn show(&self, strand: Strand, text: String) -> Result<()> {
        if text.is_empty() {
            return Ok(());
        }
        if self.live {
            self.keep().await?;
            let _ = self.events.send(Event::Delta(strand, text.clone()));
        }
        self.answer
            .lock()
            .map_err(|_| Error::fault("a reply was lost"))?
            .strand(strand)
            .push_str(&text);
        Ok(())
    }

    async fn keep(&self) -> Result<()> {
        self.kept
            .get_or_try_init(|| self.reservation.keep(&self.shop))
            .await
            .copied()
    }

    fn so_far(&self) -> Answer {
        self.answer
            .lock()
            .map(|answer| answer.clone())
            .unwrap_or_default()
    }
}
