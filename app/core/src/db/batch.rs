//! Group commit: requests that arrive while one transaction is being written share the next.

use std::{
    collections::VecDeque,
    panic::AssertUnwindSafe,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use futures_util::FutureExt;
use tokio::sync::oneshot;

use crate::{Error, Result};

pub(crate) trait Writer: Sized + Send + Sync + 'static {
    type Item: Send;
    type Outcome: Send;

    /// Commits `items` and gives one outcome for each, in order. The outcomes of any that it adds
    /// through `batch` come last.
    fn write(
        &self,
        items: Vec<Self::Item>,
        batch: &mut Batch<'_, Self>,
    ) -> impl Future<Output = Result<Vec<Self::Outcome>>> + Send;
}

/// In the weight that each item is submitted with.
pub(crate) struct Bounds {
    /// The most in one transaction. It bounds how long other writers wait.
    pub batch: usize,
    /// The most that may wait.
    pub queue: usize,
}

pub(crate) struct Batcher<W: Writer> {
    writer: W,
    bounds: Bounds,
    queue: Mutex<Queue<W>>,
}

struct Queue<W: Writer> {
    waiting: VecDeque<Waiting<W>>,
    weight: usize,
    is_being_written: bool,
}

struct Waiting<W: Writer> {
    item: W::Item,
    weight: usize,
    reply: oneshot::Sender<Result<W::Outcome>>,
}

/// The batch that is being written.
pub(crate) struct Batch<'a, W: Writer> {
    batcher: &'a Batcher<W>,
    replies: Vec<oneshot::Sender<Result<W::Outcome>>>,
    weight: usize,
}

impl<W: Writer> Batcher<W> {
    pub fn new(writer: W, bounds: Bounds) -> Arc<Self> {
        let queue = Mutex::new(Queue {
            waiting: VecDeque::new(),
            weight: 0,
            is_being_written: false,
        });
        Arc::new(Self {
            writer,
            bounds,
            queue,
        })
    }

    /// Returns once the item's transaction has committed, or at once when the queue is full.
    pub async fn submit(self: &Arc<Self>, item: W::Item, weight: usize) -> Result<W::Outcome> {
        let (reply, outcome) = oneshot::channel();
        self.enqueue(Waiting {
            item,
            weight,
            reply,
        })?;
        outcome.await?
    }

    fn enqueue(self: &Arc<Self>, waiting: Waiting<W>) -> Result<()> {
        let mut queue = self.queue();
        if queue.weight + waiting.weight > self.bounds.queue {
            return Err(Error::Overloaded);
        }
        queue.weight += waiting.weight;
        queue.waiting.push_back(waiting);
        if !queue.is_being_written {
            queue.is_being_written = true;
            tokio::spawn(self.clone().write_until_empty());
        }
        Ok(())
    }

    async fn write_until_empty(self: Arc<Self>) {
        while let Some((items, mut batch)) = self.next_batch() {
            // A panic fails this batch and not every later one.
            let writing = AssertUnwindSafe(self.writer.write(items, &mut batch));
            let written = match writing.catch_unwind().await {
                Ok(written) => written,
                Err(_) => Err(Error::fault("writing a batch panicked")),
            };
            batch.answer(written);
        }
    }

    fn next_batch(&self) -> Option<(Vec<W::Item>, Batch<'_, W>)> {
        let mut queue = self.queue();
        if queue.waiting.is_empty() {
            queue.is_being_written = false;
            return None;
        }
        let mut batch = Batch {
            batcher: self,
            replies: Vec::new(),
            weight: 0,
        };
        let items = batch.fill(&mut queue);
        Some((items, batch))
    }

    fn queue(&self) -> MutexGuard<'_, Queue<W>> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<W: Writer> Batch<'_, W> {
    /// Adds the waiting items to this batch, as far as there is room, if they weigh at least
    /// `least`.
    pub fn take_backlog(&mut self, least: usize) -> Vec<W::Item> {
        let mut queue = self.batcher.queue();
        if queue.weight < least {
            return Vec::new();
        }
        self.fill(&mut queue)
    }

    fn fill(&mut self, queue: &mut Queue<W>) -> Vec<W::Item> {
        let mut items = Vec::new();
        while self.weight < self.batcher.bounds.batch
            && let Some(waiting) = queue.waiting.pop_front()
        {
            queue.weight -= waiting.weight;
            self.weight += waiting.weight;
            self.replies.push(waiting.reply);
            items.push(waiting.item);
        }
        items
    }

    /// A reply to a caller who has gone away is dropped.
    fn answer(self, written: Result<Vec<W::Outcome>>) {
        match written {
            Ok(outcomes) => {
                for (reply, outcome) in self.replies.into_iter().zip(outcomes) {
                    let _ = reply.send(Ok(outcome));
                }
            }
            Err(error) => {
                for reply in self.replies {
                    let _ = reply.send(Err(Error::fault(error.to_string())));
                }
            }
        }
    }
}
