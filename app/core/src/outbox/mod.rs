//! Email on its way out. A letter waits in the queue sealed, and a buyer's address is asked of Stripe only when it is sent.

pub(crate) mod alerts;
mod compose;

pub use compose::{letter, letter_around};
use serde::{Deserialize, Serialize};

use crate::{
    Error, Result, Shop,
    db::{Tx, sql},
    jobs,
    jobs::{Job, Lease},
    services::{mail::Letter, stripe::Session},
    values::{
        address::EmailAddress,
        error::{Outage, Service},
    },
};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Recipient {
    Account(String),
    /// Whoever made the payment with this order number.
    Payer(String),
    Address(EmailAddress),
}

pub async fn queue(shop: &Shop, tx: &Tx, to: Recipient, letter: Letter) -> Result<()> {
    let subject = match &to {
        Recipient::Account(subject) | Recipient::Payer(subject) => subject.clone(),
        Recipient::Address(_) => String::new(),
    };
    jobs::queue(
        tx,
        &subject,
        Job::Mail {
            sealed: seal(shop, to, letter),
        },
    )
    .await
}

pub fn seal(shop: &Shop, to: Recipient, letter: Letter) -> String {
    shop.vault.seal(&(to, letter))
}

pub async fn deliver(shop: &Shop, lease: &Lease, sealed: &str) -> Result<()> {
    let (to, letter): (Recipient, Letter) = shop.vault.open(sealed)?;
    send(shop, lease, &to, &letter).await
}

pub async fn send(shop: &Shop, lease: &Lease, to: &Recipient, letter: &Letter) -> Result<()> {
    // The Message-ID ends up in the mail server's log beside the address, so it must not lead back to a job.
    match address_of(shop, to).await? {
        Some(address) => {
            shop.mailer
                .send(&address, letter, &shop.vault.hash("message id", &lease.id))
                .await
        }
        None => Ok(()),
    }
}

/// None for an account that has been deleted.
pub async fn address_of(shop: &Shop, recipient: &Recipient) -> Result<Option<EmailAddress>> {
    let account = match recipient {
        Recipient::Address(address) => return Ok(Some(address.clone())),
        Recipient::Account(id) => Some(id.clone()),
        Recipient::Payer(number) => {
            let payment = sql!(
                "SELECT session_id, account_id FROM payments WHERE number = $1",
                number
            );
            let (session, account): (Option<String>, _) =
                payment.first(&shop.db).await?.unwrap_or_default();
            if let Some(session) = session {
                let none = Outage {
                    is_final: true,
                    ..Service::Mail.outage("Stripe has no address for the buyer")
                };
                return shop
                    .stripe
                    .fetch::<Session>(&session)
                    .await?
                    .buyer()
                    .ok_or(Error::Outage(none))
                    .map(Some);
            }
            account
        }
    };
    sql!("SELECT email FROM accounts WHERE id = $1", account)
        .value(&shop.db)
        .await
}
