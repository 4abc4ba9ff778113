//! Lets requests for the same thing share one read. Nothing is cached: a caller takes only a read that began after it came.

use std::{
    collections::HashMap,
    hash::Hash,
    sync::{
        Arc, Mutex, PoisonError, Weak,
        atomic::{AtomicU64, Ordering::SeqCst},
    },
};

pub struct Together<K, V>(Mutex<HashMap<K, Weak<Queue<V>>>>);

struct Queue<V> {
    arrivals: AtomicU64,
    /// The last value read, and how many had arrived when that read began.
    turn: tokio::sync::Mutex<Option<(V, u64)>>,
}

impl<K, V> Default for Together<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, V: Clone> Together<K, V> {
    /// An error is not shared: the next caller reads for itself.
    pub async fn read<E>(&self, key: K, read: impl Future<Output = Result<V, E>>) -> Result<V, E> {
        let queue = self.queue(key);
        let arrival = queue.arrivals.fetch_add(1, SeqCst);
        let mut turn = queue.turn.lock().await;
        if let Some((value, _)) = turn.as_ref().filter(|(_, arrived)| arrival < *arrived) {
            return Ok(value.clone());
        }
        let arrived = queue.arrivals.load(SeqCst);
        Ok(turn.insert((read.await?, arrived)).0.clone())
    }

    fn queue(&self, key: K) -> Arc<Queue<V>> {
        let mut queues = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        queues.get(&key).and_then(Weak::upgrade).unwrap_or_else(|| {
            let queue = Arc::new(Queue {
                arrivals: AtomicU64::new(0),
                turn: Default::default(),
            });
            queues.retain(|_, queue| queue.strong_count() > 0);
            queues.insert(key, Arc::downgrade(&queue));
            queue
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn those_who_come_during_a_read_share_the_next_one() {
        let (together, reads) = (Together::default(), AtomicU64::new(0));
        let read = async || {
            let number = reads.fetch_add(1, SeqCst);
            tokio::task::yield_now().await;
            Ok::<_, ()>(number)
        };
        let answers = futures_util::future::join_all(
            ["a", "a", "a", "b"].map(|key| together.read(key, read())),
        )
        .await;
        assert_eq!(answers, [0, 2, 2, 1].map(Ok));
    }
}
