//! Group commit: requests that arrive while one transaction is being written share the next.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use futures_util::{FutureExt, future::BoxFuture};
use tokio::sync::oneshot;

use crate::{Error, Result};

type Write<In, Out> = Box<dyn Fn(Vec<In>) -> BoxFuture<'static, Result<Vec<Out>>> + Send + Sync>;

pub struct Batcher<In, Out> {
    /// Commits a batch and gives one outcome for each item, in order.
    write: Write<In, Out>,
    queue: Mutex<Queue<In, Out>>,
    /// The most weight in one transaction. It bounds how long other writers wait.
    batch_weight: usize,
    queue_weight: usize,
}

struct Queue<In, Out> {
    waiting: std::collections::VecDeque<(In, usize, oneshot::Sender<Result<Out>>)>,
    weight: usize,
    writing: bool,
}

impl<In: Send + 'static, Out: Send + 'static> Batcher<In, Out> {
    pub fn new(batch_weight: usize, queue_weight: usize, write: Write<In, Out>) -> Arc<Self> {
        let queue = Mutex::new(Queue { waiting: Default::default(), weight: 0, writing: false });
        Arc::new(Self { write, queue, batch_weight, queue_weight })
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
                tokio::spawn(self.clone().write_until_empty());
            }
        }
        outcome.await?
    }

    async fn write_until_empty(self: Arc<Self>) {
        while let Some((items, replies)) = self.next_batch() {
            // A panic fails this batch and not every later one.
            let written = std::panic::AssertUnwindSafe((self.write)(items)).catch_unwind().await;
            match written.unwrap_or_else(|_| Err(Error::fault("writing a batch panicked"))) {
                Ok(outcomes) => replies.into_iter().zip(outcomes).for_each(|(reply, out)| drop(reply.send(Ok(out)))),
                Err(error) => {
                    replies.into_iter().for_each(|reply| drop(reply.send(Err(Error::fault(error.to_string())))))
                }
            }
        }
    }

    #[expect(clippy::type_complexity, reason = "two parallel lists")]
    fn next_batch(&self) -> Option<(Vec<In>, Vec<oneshot::Sender<Result<Out>>>)> {
        let mut queue = self.queue();
        let (mut items, mut replies, mut taken) = (Vec::new(), Vec::new(), 0);
        while taken < self.batch_weight
            && let Some((item, weight, reply)) = queue.waiting.pop_front()
        {
            taken += weight;
            items.push(item);
            replies.push(reply);
        }
        queue.weight -= taken;
        queue.writing = !items.is_empty();
        queue.writing.then_some((items, replies))
    }

    fn queue(&self) -> MutexGuard<'_, Queue<In, Out>> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
