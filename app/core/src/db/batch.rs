//! Group commit: requests that arrive while one transaction is being written share the next.

use std::{
    collections::VecDeque,
    panic::AssertUnwindSafe,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use futures_util::{FutureExt, future::BoxFuture};
use tokio::{runtime::Handle, sync::oneshot};

use crate::{Error, Result};

type Written<'a, Out> = BoxFuture<'a, Result<Vec<Out>>>;
type Write<In, Out> = Box<dyn Fn(Vec<In>) -> Written<'static, Out> + Send + Sync>;
type WriteGrowing<In, Out> =
    Box<dyn for<'a> Fn(Vec<In>, &'a mut Batch<In, Out>) -> Written<'a, Out> + Send + Sync>;
type Reply<Out> = oneshot::Sender<Result<Out>>;

pub struct Batcher<In, Out> {
    /// Commits a batch and gives one outcome for each item, in order.
    write: WriteGrowing<In, Out>,
    queue: Mutex<Queue<In, Out>>,
    /// The most weight in one transaction. It bounds how long other writers wait.
    batch_weight: usize,
    queue_weight: usize,
    /// Whether `write` blocks its thread, and so needs one of its own.
    blocks: bool,
}

struct Queue<In, Out> {
    waiting: VecDeque<(In, usize, Reply<Out>)>,
    weight: usize,
    writing: bool,
}

/// The batch that is being written.
pub(crate) struct Batch<In, Out> {
    batcher: Arc<Batcher<In, Out>>,
    replies: Vec<Reply<Out>>,
    weight: usize,
}

impl<In: Send + 'static, Out: Send + 'static> Batcher<In, Out> {
    pub fn new(batch_weight: usize, queue_weight: usize, write: Write<In, Out>) -> Arc<Self> {
        Self::growing(
            batch_weight,
            queue_weight,
            false,
            Box::new(move |items, _| write(items)),
        )
    }

    /// For a `write` that may add to its [`Batch`] before it commits. The outcomes of what it adds come last.
    pub(crate) fn growing(
        batch_weight: usize,
        queue_weight: usize,
        blocks: bool,
        write: WriteGrowing<In, Out>,
    ) -> Arc<Self> {
        let queue = Mutex::new(Queue {
            waiting: VecDeque::new(),
            weight: 0,
            writing: false,
        });
        Arc::new(Self {
            write,
            queue,
            batch_weight,
            queue_weight,
            blocks,
        })
    }

    /// Returns once the item's transaction has committed, or at once when the queue is full.
    pub async fn submit(self: &Arc<Self>, item: In, weight: usize) -> Result<Out> {
        let (reply, outcome) = oneshot::channel();
        {
            let mut queue = self.queue();
            if queue.weight + weight > self.queue_weight {
                return Err(Error::Overloaded);
            }
            queue.weight += weight;
            queue.waiting.push_back((item, weight, reply));
            if !std::mem::replace(&mut queue.writing, true) {
                let writing = self.clone().write_until_empty();
                match self.blocks {
                    true => tokio::task::spawn_blocking(|| Handle::current().block_on(writing)),
                    false => tokio::spawn(writing),
                };
            }
        }
        outcome.await?
    }

    async fn write_until_empty(self: Arc<Self>) {
        while let Some((items, mut batch)) = self.next_batch() {
            // A panic fails this batch and not every later one.
            let written = AssertUnwindSafe((self.write)(items, &mut batch))
                .catch_unwind()
                .await;
            let replies = batch.replies.into_iter();
            match written.unwrap_or_else(|_| Err(Error::fault("writing a batch panicked"))) {
                Ok(outcomes) => replies
                    .zip(outcomes)
                    .for_each(|(reply, out)| drop(reply.send(Ok(out)))),
                Err(error) => {
                    replies.for_each(|reply| drop(reply.send(Err(Error::fault(error.to_string())))))
                }
            }
        }
    }

    fn next_batch(self: &Arc<Self>) -> Option<(Vec<In>, Batch<In, Out>)> {
        let mut batch = Batch {
            batcher: self.clone(),
            replies: Vec::new(),
            weight: 0,
        };
        let mut queue = self.queue();
        let items = batch.fill(&mut queue);
        queue.writing = !items.is_empty();
        queue.writing.then_some((items, batch))
    }

    fn queue(&self) -> MutexGuard<'_, Queue<In, Out>> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<In: Send + 'static, Out: Send + 'static> Batch<In, Out> {
    /// Adds the waiting items to this batch, as far as there is room, if they weigh at least `least`.
    pub fn take_backlog(&mut self, least: usize) -> Vec<In> {
        let batcher = self.batcher.clone();
        let mut queue = batcher.queue();
        if queue.weight < least {
            Vec::new()
        } else {
            self.fill(&mut queue)
        }
    }

    fn fill(&mut self, queue: &mut Queue<In, Out>) -> Vec<In> {
        let mut items = Vec::new();
        while self.weight < self.batcher.batch_weight
            && let Some((item, weight, reply)) = queue.waiting.pop_front()
        {
            (self.weight, queue.weight) = (self.weight + weight, queue.weight - weight);
            self.replies.push(reply);
            items.push(item);
        }
        items
    }
}
