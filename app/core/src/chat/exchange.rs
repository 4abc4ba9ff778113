//! One exchange. It runs in a task of its own, so the reply is finished and kept even if the
//! reader leaves.

use std::sync::{Mutex, MutexGuard, PoisonError};

use futures_util::{FutureExt, future::BoxFuture};
use tokio::sync::{OnceCell, mpsc};

use super::{
    Answer, ChatKey, Event, Message, Speaker, Strand, context,
    gate::{self, Reservation},
    transcript,
};
use crate::{
    Error, Result, Shop, jobs,
    oracle::{
        Oracle,
        concern::{self, Concern},
        spending::Work,
    },
    services::model::{Cause, Role, Turn},
    text::{voice::Voice, wording::PromptText},
    values::{error::Service, typed},
};

const MESSAGE_CHARACTERS: usize = 8_000;

/// A refusal comes back as the error. Without `live` there are no deltas, so nothing is shown
/// until all of it is.
pub async fn say(
    shop: &Shop,
    speaker: Speaker,
    said: Message,
    live: bool,
) -> Result<mpsc::UnboundedReceiver<Event>> {
    let (events, receiver) = mpsc::unbounded_channel();
    // Before every limit: help is for everybody, and costs nothing.
    if shop.care.is_alarmed_by(&said.message) {
        let left = speaker
            .allowance(shop)
            .await
            .map_or(Some(0), |allowance| allowance.free_left);
        let answer = Answer::only_help(shop.care.help_for(&said.message), left);
        if live {
            let _ = events.send(Event::Delta(Strand::Reply, answer.reply.clone()));
        }
        let _ = events.send(Event::Done(answer));
        return Ok(receiver);
    }
    let message = typed::required("message", "message", &said.message, MESSAGE_CHARACTERS)?;
    let browser = speaker.browser.clone().filter(|_| said.history.is_none());
    let earlier = match &browser {
        Some(key) => {
            let exchanges = transcript::read(shop, key).await?;
            exchanges.into_iter().flat_map(context::turns_of).collect()
        }
        None => said.history.unwrap_or_default(),
    };
    let turns = context::recent(&shop.care, earlier, &message);
    if context::prompt(&Oracle::new(shop, Work::FreeChat), "", &turns).is_none() {
        return Err(too_long());
    }
    let reservation = gate::reserve(shop, &speaker).await;
    let reservation = reservation.map_err(|refusal| with_help(shop, &message, refusal))?;
    let answer = Answer {
        free_exchanges_left: reservation.allowance.free_left,
        ..Default::default()
    };
    let run = Run {
        shop: shop.clone(),
        voice: voice_for(shop, &turns),
        answer: Mutex::new(answer),
        kept: OnceCell::new(),
        reservation,
        message,
        turns,
        events,
        live,
    };
    shop.tasks.spawn(Box::pin(async move {
        let outcome = run.to_the_end(browser.as_ref()).await;
        let _ = run
            .events
            .send(outcome.map_or_else(Event::Failed, Event::Done));
    }));
    Ok(receiver)
}

fn with_help(shop: &Shop, said: &str, mut refusal: Error) -> Error {
    if let Error::PaymentRequired { message, .. } | Error::TooMany { message, .. } = &mut refusal
        && shop.care.may_seek_help(said)
    {
        *message = format!("{} {message}", shop.care.help_for(said));
    }
    refusal
}

fn voice_for(shop: &Shop, turns: &[Turn]) -> Voice {
    let theirs = turns.iter().filter(|turn| turn.role == Role::User);
    let their_words: Vec<&str> = theirs.map(|turn| turn.text.as_str()).collect();
    shop.voice.answering(&their_words.join("\n"))
}

fn too_long() -> Error {
    Error::invalid(
        "message",
        "That is more than AETHER can read at once. Please shorten it.",
    )
}

struct Run {
    shop: Shop,
    reservation: Reservation,
    voice: Voice,
    message: String,
    turns: Vec<Turn>,
    events: mpsc::UnboundedSender<Event>,
    live: bool,
    answer: Mutex<Answer>,
    kept: OnceCell<()>,
}

impl Run {
    async fn to_the_end(&self, browser: Option<&ChatKey>) -> Result<Answer> {
        let shop = &self.shop;
        let mut entry = None;
        let work = async {
            if let Some(key) = browser {
                entry = Some(transcript::open(shop, key, &self.voice.mask(&self.message)).await?);
            }
            self.reply().await
        };
        let outcome = jobs::renewing(&shop.db, |until| self.reservation.renewal(until), work).await;
        let counts = self.kept.initialized();
        if !counts {
            self.reservation.release(shop).await?;
        }
        let answer = self.answer().clone();
        if let (Some(key), Some(id)) = (browser, &entry) {
            transcript::close(shop, key, id, counts.then(|| answer.clone())).await?;
        }
        outcome.map(|()| answer)
    }

    async fn reply(&self) -> Result<()> {
        let free_left = self.reservation.allowance.free_left;
        let work = if free_left.is_some() {
            Work::FreeChat
        } else {
            Work::PaidChat
        };
        let oracle = Oracle::new(&self.shop, work);
        let help = self.shop.care.help_for(&self.message);
        match self.concern(&oracle).await? {
            Concern::IntendsHarm => {
                self.send(Strand::Reply, help);
                // The exchange is given back.
                *self.answer() = Answer::only_help(help, free_left.map(|left| left + 1));
                return Ok(());
            }
            Concern::SeeksHelp => {
                self.send(Strand::Reply, &format!("{help}\n\n"));
                self.answer().care = true;
            }
            Concern::None => {}
        }
        self.passes(&oracle).await?;
        self.keep().await
    }

    /// A model that cannot sort the message may still be able to answer it.
    async fn concern(&self, oracle: &Oracle<'_>) -> Result<Concern> {
        match concern::ask(oracle, &self.message).await {
            Ok(concern) => Ok(concern.unwrap_or(Concern::None)),
            Err(failure) if matches!(failure.cause, Cause::Blocked | Cause::RequestRefused) => {
                Ok(Concern::None)
            }
            Err(failure) => Err(failure.into()),
        }
    }

    async fn passes(&self, oracle: &Oracle<'_>) -> Result<()> {
        let wording = &self.shop.wording;
        if !self.reservation.allowance.two_streams {
            return self.pass(oracle, Strand::Reply, "").await;
        }
        let (analysis, direction) = tokio::join!(
            self.pass(
                oracle,
                Strand::Analysis,
                wording.passage(PromptText::ChatAnalysis)
            ),
            self.pass(
                oracle,
                Strand::Direction,
                wording.passage(PromptText::ChatDirection)
            ),
        );
        analysis.and(direction)?;
        let Answer {
            analysis,
            direction,
            ..
        } = self.answer().clone();
        let notes = [
            ("analysis", analysis.as_deref().unwrap_or_default()),
            ("direction", direction.as_deref().unwrap_or_default()),
        ];
        let task = wording.filled(PromptText::ChatJoined, &notes);
        self.pass(oracle, Strand::Reply, &task).await
    }

    fn pass<'a>(
        &'a self,
        oracle: &'a Oracle<'a>,
        strand: Strand,
        task: &'a str,
    ) -> BoxFuture<'a, Result<()>> {
        async move {
            // In a small window the task gives way to the message.
            let prompt = context::prompt(oracle, task, &self.turns)
                .or_else(|| context::prompt(oracle, "", &self.turns))
                .ok_or_else(too_long)?;
            let mut reply = oracle.stream(&prompt).await?;
            drop(prompt);
            let start = self.answer().strand(strand).len();
            let mut masked = self.voice.clone().stream();
            while let Some(shown) = reply.next().await? {
                if shown.starts_again {
                    self.answer().strand(strand).truncate(start);
                    masked = self.voice.clone().stream();
                }
                self.show(strand, &masked.push(&shown.text)).await?;
            }
            self.show(strand, &masked.finish()).await?;
            if self.answer().strand(strand)[start..].trim().is_empty() {
                return Err(Service::Model.failed("the reply is empty"));
            }
            Ok(())
        }
        .boxed()
    }

    /// The exchange counts from the first of the model's words that the reader sees.
    async fn show(&self, strand: Strand, text: &str) -> Result<()> {
        if text.is_empty() {
            return Ok(());
        }
        if self.live {
            self.keep().await?;
        }
        self.send(strand, text);
        Ok(())
    }

    fn send(&self, strand: Strand, text: &str) {
        if self.live {
            let _ = self.events.send(Event::Delta(strand, text.to_owned()));
        }
        self.answer().strand(strand).push_str(text);
    }

    async fn keep(&self) -> Result<()> {
        let keep = || self.reservation.keep(&self.shop);
        self.kept.get_or_try_init(keep).await.copied()
    }

    fn answer(&self) -> MutexGuard<'_, Answer> {
        self.answer.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
