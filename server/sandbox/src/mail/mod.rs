//! A mail server that keeps everything it is given.

mod smtp;

use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use tokio::sync::oneshot;

pub(crate) use self::smtp::serve;
use crate::{fields::Fields, recent::Recent, sandbox::World, store::lock};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mail {
    /// The sender and recipients on the envelope.
    pub from: String,
    pub to: Vec<String>,
    pub subject: String,
    /// Without its angle brackets.
    pub message_id: String,
    pub text: String,
    pub html: String,
    pub at_ms: i64,
}

#[derive(Clone)]
pub struct Inbox(pub(crate) Arc<World>);

#[derive(Default)]
pub(crate) struct Runtime {
    refused: Recent<Mail>,
    /// While holding, each waiting message and the way to let its sender go.
    holding: Mutex<Option<Vec<Held>>>,
}

type Held = (Mail, oneshot::Sender<()>);

impl Inbox {
    /// Oldest first.
    pub fn all(&self) -> Vec<Mail> {
        self.select(&|_| true)
    }

    pub fn to(&self, address: &str) -> Vec<Mail> {
        let address = address.to_lowercase();
        self.select(&|mail| {
            mail.items("to")
                .iter()
                .filter_map(Value::as_str)
                .any(|to| to.to_lowercase() == address)
        })
    }

    /// Those turned away by a fault.
    pub fn refused(&self) -> Vec<Mail> {
        self.0.mail.refused.all()
    }

    /// Keeps each sender waiting for its final reply. A held message joins the inbox on release.
    pub fn hold(&self) {
        lock(&self.0.mail.holding).get_or_insert_default();
    }

    pub fn held(&self) -> Vec<Mail> {
        lock(&self.0.mail.holding)
            .iter()
            .flatten()
            .map(|(mail, _)| mail.clone())
            .collect()
    }

    pub fn release(&self) {
        let held = lock(&self.0.mail.holding).take();
        for (mail, sender) in held.into_iter().flatten() {
            self.0.store.lock().push("mail", json!(mail));
            let _ = sender.send(());
        }
    }

    async fn accept(&self, mail: Mail) {
        let (sender, released) = oneshot::channel();
        match lock(&self.0.mail.holding).as_mut() {
            Some(held) => held.push((mail, sender)),
            None => return self.0.store.lock().push("mail", json!(mail)),
        }
        let _ = released.await;
    }

    fn select(&self, wanted: &dyn Fn(&Value) -> bool) -> Vec<Mail> {
        let records = self.0.store.lock();
        records
            .all("mail")
            .filter(|mail| wanted(mail))
            .filter_map(|mail| Mail::deserialize(mail).ok())
            .collect()
    }
}
