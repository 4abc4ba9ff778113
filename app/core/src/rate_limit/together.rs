//! Lets requests for the same thing share one read. Nothing is cached: a caller takes only a read
//! that began after it came.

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
    /// Whoever holds it reads next.
    last_read: tokio::sync::Mutex<Option<Read<V>>>,
}

struct Read<V> {
    value: V,
    /// How many had arrived when it began.
    serves: u64,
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
        let mut last_read = queue.last_read.lock().await;
        if let Some(last) = &*last_read
            && arrival < last.serves
        {
            return Ok(last.value.clone());
        }
        let serves = queue.arrivals.load(SeqCst);
        let value = read.await?;
        *last_read = Some(Read {
            value: value.clone(),
            serves,
        });
        Ok(value)
    }

    fn queue(&self, key: K) -> Arc<Queue<V>> {
        let mut queues = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(queue) = queues.get(&key).and_then(Weak::upgrade) {
            return queue;
        }
        let queue = Arc::new(Queue {
            arrivals: AtomicU64::new(0),
            last_read: Default::default(),
        });
        queues.retain(|_, queue| queue.strong_count() > 0);
        queues.insert(key, Arc::downgrade(&queue));
        queue
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn those_who_come_during_a_read_share_the_next_one() {
        let together = Together::default();
        let reads = AtomicU64::new(0);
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
