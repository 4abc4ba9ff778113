//! The one clock: real time plus an offset, or frozen.

use std::{
    sync::atomic::{AtomicI64, Ordering::SeqCst},
    time::{SystemTime, UNIX_EPOCH},
};

use serde_json::json;

use crate::{fields::Fields, store::Store};

const RUNNING: i64 = i64::MIN;

pub struct Clock {
    offset: AtomicI64,
    frozen: AtomicI64,
}

impl Clock {
    pub fn restore(store: &Store) -> Clock {
        let records = store.lock();
        let saved = records.get("clock");
        Clock {
            offset: saved.int("offset").into(),
            frozen: saved["frozen"].as_i64().unwrap_or(RUNNING).into(),
        }
    }

    pub fn now_ms(&self) -> i64 {
        match self.frozen.load(SeqCst) {
            RUNNING => {
                let real = SystemTime::now()
                    .duration_since(UNIX_EPOCH)
                    .unwrap_or_default();
                real.as_millis() as i64 + self.offset.load(SeqCst)
            }
            frozen => frozen,
        }
    }

    pub fn now(&self) -> i64 {
        self.now_ms().div_euclid(1000)
    }

    pub fn freeze_at(&self, unix_ms: i64, store: &Store) {
        self.frozen.store(unix_ms, SeqCst);
        self.save(store);
    }

    pub fn shift(&self, ms: i64, store: &Store) {
        let moved = if self.frozen.load(SeqCst) == RUNNING {
            &self.offset
        } else {
            &self.frozen
        };
        moved.fetch_add(ms, SeqCst);
        self.save(store);
    }

    fn save(&self, store: &Store) {
        let mut records = store.lock();
        records.put(
            "clock",
            "clock",
            json!({"offset": self.offset.load(SeqCst), "frozen": self.frozen.load(SeqCst)}),
        );
    }
}
