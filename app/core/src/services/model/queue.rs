//! The line for a model server. Calls wait here, where paid work can go first, and not at the
//! server, where they would time out.

use std::{
    collections::BTreeMap,
    sync::{
        Arc, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use tokio::sync::oneshot;

/// The more urgent first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Priority {
    Paid,
    Free,
}

/// A piece of work keeps its place for all its calls, so the oldest order is finished first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    priority: Priority,
    ticket: u64,
}

impl Place {
    pub fn last_of(priority: Priority) -> Self {
        Self {
            priority,
            ticket: next_ticket(),
        }
    }
}

fn next_ticket() -> u64 {
    static TICKETS: AtomicU64 = AtomicU64::new(0);
    TICKETS.fetch_add(1, Relaxed)
}

#[derive(Clone)]
pub(super) struct Queue(Arc<Mutex<Line>>);

struct Line {
    free: u32,
    /// The second part of a key tells apart the calls that one piece of work makes at once.
    waiting: BTreeMap<(Place, u64), oneshot::Sender<Slot>>,
}

impl Queue {
    pub fn new(width: u32) -> Self {
        Self(Arc::new(Mutex::new(Line {
            free: width,
            waiting: BTreeMap::new(),
        })))
    }

    pub async fn wait(&self, place: Place) -> Slot {
        let (sender, receiver) = oneshot::channel();
        {
            let mut line = self.line();
            if line.free > 0 {
                line.free -= 1;
                return Slot(Some(self.clone()));
            }
            line.waiting.retain(|_, waiter| !waiter.is_closed());
            line.waiting.insert((place, next_ticket()), sender);
        }
        receiver
            .await
            .expect("a waiter stays in the line until it is given a slot")
    }

    fn pass_slot_on(&self) {
        loop {
            let mut line = self.line();
            let Some((_, waiter)) = line.waiting.pop_first() else {
                line.free += 1;
                return;
            };
            drop(line);
            match waiter.send(Slot(Some(self.clone()))) {
                Ok(()) => return,
                // That waiter has given up, so the slot is still ours to pass on.
                Err(mut unwanted) => unwanted.0 = None,
            }
        }
    }

    fn line(&self) -> MutexGuard<'_, Line> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The right to have one call in flight. Dropping it lets the next in line go.
pub struct Slot(Option<Queue>);

impl Drop for Slot {
    fn drop(&mut self) {
        if let Some(queue) = self.0.take() {
            queue.pass_slot_on();
        }
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    #[test]
    fn a_slot_goes_to_the_oldest_paid_work_that_still_waits() {
        let queue = Queue::new(1);
        let wait = |priority| Box::pin(queue.wait(Place::last_of(priority)));
        let held = wait(Priority::Free).now_or_never().unwrap();
        let mut free = wait(Priority::Free);
        let mut gone = wait(Priority::Paid);
        let mut paid = wait(Priority::Paid);
        for waiter in [&mut free, &mut gone, &mut paid] {
            assert!(waiter.now_or_never().is_none());
        }
        drop(gone);
        drop(held);
        assert!((&mut free).now_or_never().is_none());
        drop(paid.now_or_never().unwrap());
        drop(free.now_or_never().unwrap());
        assert_eq!(queue.line().free, 1);
    }
}
