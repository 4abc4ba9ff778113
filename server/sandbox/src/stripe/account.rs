//! The Stripe account, held under a lock for the length of one request or action.

use std::{
    collections::{BTreeSet, VecDeque},
    sync::MutexGuard,
};

use serde_json::{Map, Value, json};

use super::{
    API_VERSION,
    refusal::{Outcome, Refusal},
};
use crate::{
    fields::{Fields, new_id},
    sandbox::World,
    store::{Locked, lock},
};

#[derive(Default)]
pub struct Queues {
    /// When each object next needs attention. An entry that no longer applies is skipped.
    pub agenda: BTreeSet<(i64, String)>,
    /// Events not yet handed to anyone.
    pub outbox: VecDeque<String>,
}

pub struct Account<'a> {
    pub records: Locked<'a>,
    pub(super) queues: MutexGuard<'a, Queues>,
    pub(super) world: &'a World,
    /// The time of whatever is being done, which is in the past while catching up.
    pub now: i64,
}

impl World {
    /// The account as it stands now, with everything that has fallen due done.
    pub fn account(&self) -> Account<'_> {
        let records = self.store.lock();
        let queues = lock(&self.stripe.queues);
        let mut account = Account {
            records,
            queues,
            world: self,
            now: self.clock.now(),
        };
        account.work_through_agenda();
        account
    }

    pub fn catch_up(&self) {
        drop(self.account());
    }
}

impl Account<'_> {
    pub fn find(&self, kind: &str, id: &str) -> Outcome {
        let object = self.records.get(id);
        if object["object"] == kind {
            Ok(object.clone())
        } else {
            Err(Refusal::missing(kind, id))
        }
    }

    /// The object that a parameter names.
    pub(super) fn named(&self, kind: &str, params: &Value, key: &str) -> Outcome {
        let id = params.given(key).ok_or_else(|| Refusal::required(key))?;
        let found = self
            .find(kind, id)
            .ok()
            .filter(|object| object["deleted"] != true);
        found.ok_or_else(|| Refusal::missing(kind, id).param(key))
    }

    /// Oldest first.
    pub fn select(&self, kind: &str, wanted: &dyn Fn(&Value) -> bool) -> Vec<Value> {
        self.records
            .all(kind)
            .filter(|object| wanted(object))
            .cloned()
            .collect()
    }

    /// An unsaved object, with the fields that nearly every kind has.
    pub(super) fn build(&self, kind: &str, prefix: &str, fields: Value) -> Value {
        let livemode = self.world.options.livemode;
        let mut object = json!({
            "id": new_id(prefix),
            "object": kind,
            "created": self.now,
            "livemode": livemode,
        });
        object.set(fields);
        object
    }

    pub(super) fn save(&mut self, object: &Value) {
        self.schedule(object);
        self.records
            .put(object.text("object"), object.id(), object.clone());
    }

    /// Saves an object and makes an event about it.
    pub(super) fn announce(&mut self, kind: &str, object: &Value) -> Value {
        let mut data = json!({"object": object});
        if kind.ends_with(".updated") {
            let before = self
                .records
                .get(object.id())
                .as_object()
                .into_iter()
                .flatten();
            let changed = before
                .filter(|(key, old)| object[key] != **old)
                .map(|(key, old)| (key.clone(), old.clone()));
            data["previous_attributes"] = changed.collect::<Map<_, _>>().into();
        }
        self.save(object);
        let fields = json!({
            "type": kind, "api_version": API_VERSION, "data": data, "pending_webhooks": 1,
            "request": {"id": null, "idempotency_key": null},
        });
        let event = self.build("event", "evt", fields);
        self.save(&event);
        self.queues.outbox.push_back(event.id().to_owned());
        self.world.stripe.event_waiting.notify_one();
        event
    }

    /// What Stripe knows about an object and does not show in it.
    pub fn notes(&self, id: &str) -> &Value {
        self.records.get(&format!("notes:{id}"))
    }

    pub(super) fn note(&mut self, id: &str, changes: Value) {
        let mut notes = self.notes(id).clone();
        notes.set(changes);
        self.records.put("notes", &format!("notes:{id}"), notes);
    }

    pub(super) fn page_url(&self, path: &str) -> String {
        format!("{}/sandbox/{path}", self.world.page_base)
    }
}

pub fn list_of(url: &str, data: Vec<Value>) -> Value {
    json!({"object": "list", "url": url, "has_more": false, "data": data})
}
