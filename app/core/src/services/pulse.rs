//! How this node's latest dealings with the outside went. Clients note it in memory, and the health
//! watch turns it into conditions.

use std::{
    collections::BTreeMap,
    sync::{
        Mutex, MutexGuard, PoisonError,
        atomic::{AtomicBool, AtomicI64, Ordering::Relaxed},
    },
    time::Duration,
};

use crate::values::clock::Time;

/// For each part of a service: the cause of its latest failure, or none if it has worked since.
pub type Beats = BTreeMap<String, Option<String>>;

#[derive(Default)]
pub struct Pulse(Mutex<Beats>);

impl Pulse {
    pub fn worked(&self, part: &str) {
        locked(&self.0).insert(part.into(), None);
    }

    pub fn failed(&self, part: &str, cause: impl ToString) {
        locked(&self.0).insert(part.into(), Some(cause.to_string()));
    }

    /// What has been noted since the last time.
    pub fn take(&self) -> Beats {
        std::mem::take(&mut locked(&self.0))
    }
}

/// What no one client keeps.
pub struct Vitals {
    pub opened_at: Time,
    /// By the model's name.
    pub models: Pulse,
    pub webhooks: Pulse,
    /// Whether a buyer should be warned before they pay for a verdict.
    pub are_verdicts_hindered: AtomicBool,
    /// The owner has been told of a full disk, and the database does not know.
    pub is_disk_alert_unrecorded: AtomicBool,
    /// How many requests in a row came through a proxy that is not trusted. Below zero once one has
    /// come as it should.
    untrusted: AtomicI64,
    last_done: Mutex<BTreeMap<&'static str, Time>>,
}

impl Vitals {
    pub fn new(now: Time) -> Self {
        Self {
            opened_at: now,
            models: Pulse::default(),
            webhooks: Pulse::default(),
            are_verdicts_hindered: AtomicBool::new(false),
            is_disk_alert_unrecorded: AtomicBool::new(false),
            untrusted: AtomicI64::new(0),
            last_done: Mutex::default(),
        }
    }

    /// True the first time, and then once in each period.
    pub fn is_due(&self, what: &'static str, every: Duration, now: Time) -> bool {
        let mut last_done = locked(&self.last_done);
        let is_due = last_done.get(what).is_none_or(|last| now >= *last + every);
        if is_due {
            last_done.insert(what, now);
        }
        is_due
    }

    pub fn note_untrusted_proxy(&self) {
        self.untrusted.fetch_max(0, Relaxed);
        self.untrusted.fetch_add(1, Relaxed);
    }

    pub fn note_known_visitor(&self) {
        if self.untrusted.load(Relaxed) >= 0 {
            self.untrusted.store(-1, Relaxed);
        }
    }

    pub fn untrusted_in_a_row(&self) -> i64 {
        self.untrusted.load(Relaxed)
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

// The parts that several services have.
pub const REACH: &str = "reach";
pub const KEY: &str = "key";
