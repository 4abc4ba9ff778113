//! Writing one reply. It runs in a task of its own, so the reply is finished and kept even if the
//! reader leaves.

use std::sync::{
    Mutex, MutexGuard, PoisonError,
    atomic::{AtomicBool, Ordering},
};

use futures_util::{FutureExt, future::BoxFuture};
use tokio::{sync::mpsc, time::sleep};
use tokio_util::sync::CancellationToken;

use super::{
    Answer, Event, Exchange, Progress, Strand, context,
    gate::Reservation,
    pulse::{BEAT, Pulse},
    transcript::Place,
};
use crate::{
    Result, Shop,
    oracle::{
        Oracle,
        concern::{self, Concern},
        spending::Work,
    },
    services::model::{Cause, Failure, Turn},
    text::{voice::Voice, wording::PromptText},
    values::error::Service,
};

pub(super) struct Run {
    pub shop: Shop,
    pub reservation: Reservation,
    pub pulse: Pulse,
    /// None when nothing is stored.
    pub place: Option<Place>,
    pub voice: Voice,
    pub message: String,
    pub turns: Vec<Turn>,
    pub events: mpsc::UnboundedSender<Event>,
    pub live: bool,
    pub answer: Mutex<Answer>,
    /// The reader may have seen some of the model's words.
    pub has_shown: AtomicBool,
}

impl Run {
    pub async fn complete(self) {
        let ended = CancellationToken::new();
        let write = async {
            let outcome = self.pulse.stop.run_until_cancelled(self.reply()).await;
            ended.cancel();
            outcome
        };
        let (outcome, ()) = tokio::join!(write, self.keep_alive(&ended));
        // If the ending cannot be stored, the lease runs out and the exchange is given back.
        let last = self.settle(outcome).await.unwrap_or_else(Event::Failed);
        let _ = self.events.send(last);
    }

    /// Beats, and stores the text so far for another tab to show and for a crash to leave behind.
    async fn keep_alive(&self, ended: &CancellationToken) {
        let mut stored_size = 0;
        while ended.run_until_cancelled(sleep(BEAT)).await.is_some() {
            if let Err(error) = self.pulse.beat(&self.shop).await {
                tracing::warn!(%error, "a reply's lease was not renewed");
            }
            let size = self.answer().size();
            if self.has_shown.load(Ordering::Relaxed) && size != stored_size {
                match self.store(Progress::Writing).await {
                    Ok(()) => stored_size = size,
                    Err(error) => tracing::warn!(%error, "a reply so far was not stored"),
                }
            }
        }
    }

    /// `outcome` is none if the reader stopped the reply.
    async fn settle(&self, outcome: Option<Result<()>>) -> Result<Event> {
        let shop = &self.shop;
        self.answer().stopped = outcome.is_none();
        let answer = self.answer().clone();
        match outcome {
            None => {
                self.store(Progress::Stopped).await?;
                self.reservation.keep(shop).await?;
            }
            Some(Ok(())) if answer.is_only_help => self.withdraw().await?,
            Some(Ok(())) => {
                self.store(Progress::Whole).await?;
                self.reservation.keep(shop).await?;
            }
            // It is not given back, since a message can ask for more than the model may write.
            Some(Err(error)) if self.has_shown.load(Ordering::Relaxed) => {
                self.store(Progress::Cut).await?;
                self.reservation.keep_as_cut(shop).await?;
                return Ok(Event::Cut(error));
            }
            Some(Err(error)) => {
                self.withdraw().await?;
                return Ok(Event::Failed(error));
            }
        }
        Ok(Event::Done(answer))
    }

    async fn store(&self, progress: Progress) -> Result<()> {
        let Some(place) = &self.place else {
            return Ok(());
        };
        let answer = self.answer().clone();
        let change = |exchange: &mut Exchange| {
            exchange.answer = Some(answer);
            exchange.progress = progress;
            if progress != Progress::Writing {
                exchange.has_free_retry = progress == Progress::Cut;
            }
        };
        place.update(&self.shop, change).await
    }

    async fn withdraw(&self) -> Result<()> {
        if let Some(place) = &self.place {
            place.give_up(&self.shop).await?;
        }
        self.reservation.release(&self.shop).await
    }

    async fn reply(&self) -> Result<()> {
        let work = match self.reservation.allowance.free_left {
            Some(_) => Work::FreeChat,
            None => Work::PaidChat,
        };
        let oracle = Oracle::new(&self.shop, work);
        let help = self.shop.care.help_for(&self.message);
        match self.concern(&oracle).await? {
            Concern::IntendsHarm => {
                self.send(Strand::Reply, help);
                *self.answer() = Answer::only_help(help, self.reservation.left_once_released());
                return Ok(());
            }
            Concern::SeeksHelp => {
                self.send(Strand::Reply, &format!("{help}\n\n"));
                self.answer().care = true;
            }
            Concern::None => {}
        }
        self.passes(&oracle).await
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
                .ok_or_else(context::too_long)?;
            let mut reply = oracle.stream(&prompt).await?;
            drop(prompt);
            let start = self.answer().strand(strand).len();
            let mut masked = self.voice.clone().stream();
            let help_if_declined = |failure: &Failure| self.help_if_declined(failure);
            while let Some(shown) = reply.next().await.inspect_err(help_if_declined)? {
                if shown.starts_again {
                    self.answer().strand(strand).truncate(start);
                    masked = self.voice.clone().stream();
                }
                self.show(strand, &masked.push(&shown.text));
            }
            self.show(strand, &masked.finish());
            if self.answer().strand(strand)[start..].trim().is_empty() {
                return Err(Service::Model.failed("the reply is empty"));
            }
            Ok(())
        }
        .boxed()
    }

    /// A vendor's filter may stop a reply part of the way, and its reader may need help.
    fn help_if_declined(&self, failure: &Failure) {
        let help = self.shop.care.help_for(&self.message);
        if matches!(failure.cause, Cause::Blocked) && !self.answer().reply.contains(help) {
            self.send(Strand::Reply, &format!("\n\n{help}"));
        }
    }

    fn show(&self, strand: Strand, text: &str) {
        if !text.is_empty() {
            self.has_shown.store(self.live, Ordering::Relaxed);
            self.send(strand, text);
        }
    }

    fn send(&self, strand: Strand, text: &str) {
        if self.live {
            let _ = self.events.send(Event::Delta(strand, text.to_owned()));
        }
        self.answer().strand(strand).push_str(text);
    }

    fn answer(&self) -> MutexGuard<'_, Answer> {
        self.answer.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
