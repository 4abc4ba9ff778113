//! Email on its way out. A letter waits in the queue sealed, and a buyer's address is asked of
//! Stripe only when it is sent.

pub(crate) mod alerts;
mod compose;
pub mod conditions;
mod consent;

pub use compose::{letter, letter_around};
use serde::{Deserialize, Serialize};

use crate::{
    Context, Error, Result, Shop,
    db::{Tx, sql},
    jobs::{self, Job, Lease},
    services::{mail::Letter, stripe::Session},
    values::{
        address::EmailAddress,
        error::{Outage, Service},
        ids::{AccountId, NO_SUBJECT, OrderNumber, SessionId, Subject},
        private::SealedSession,
    },
};

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Recipient {
    Account(AccountId),
    /// Whoever made the payment with this order number.
    Payer(OrderNumber),
    Address(EmailAddress),
}

pub async fn queue(shop: &Shop, tx: &Tx, to: Recipient, letter: Letter) -> Result<()> {
    let sealed = seal(shop, to.clone(), letter);
    let subject: &dyn Subject = match &to {
        Recipient::Account(account_id) => account_id,
        Recipient::Payer(number) => number,
        Recipient::Address(_) => NO_SUBJECT,
    };
    jobs::queue(tx, subject, Job::Mail { sealed }).await
}

pub fn seal(shop: &Shop, to: Recipient, letter: Letter) -> String {
    shop.vault.seal(&(to, letter))
}

pub async fn deliver(shop: &Shop, lease: &Lease, sealed: &str) -> Result<()> {
    let opened = shop.vault.open::<(Recipient, Letter)>(sealed);
    let (to, letter) = opened.context("opening a queued letter")?;
    send(shop, lease, &to, &letter).await
}

pub async fn send(shop: &Shop, lease: &Lease, to: &Recipient, letter: &Letter) -> Result<()> {
    let Some(address) = address_of(shop, to).await? else {
        return Ok(());
    };
    // It ends up in the mail server's log beside the address, so it must not lead back to a job.
    let message_id = shop.vault.hash("message id", lease.id.as_str());
    let letter = consent::confirmed_in(shop, to, letter).await?;
    shop.mailer.send(&address, &letter, &message_id).await
}

/// None for an account that has been deleted.
pub async fn address_of(shop: &Shop, recipient: &Recipient) -> Result<Option<EmailAddress>> {
    match recipient {
        Recipient::Address(address) => Ok(Some(address.clone())),
        Recipient::Account(account_id) => address_of_account(shop, account_id).await,
        Recipient::Payer(number) => address_of_payer(shop, number).await,
    }
}

async fn address_of_account(shop: &Shop, account_id: &AccountId) -> Result<Option<EmailAddress>> {
    sql!("SELECT email FROM accounts WHERE id = $1", account_id)
        .value(&shop.db)
        .await
}

#[derive(Default, sqlx::FromRow)]
struct Payer {
    sealed_session: Option<SealedSession>,
    account_id: Option<AccountId>,
}

async fn address_of_payer(shop: &Shop, number: &OrderNumber) -> Result<Option<EmailAddress>> {
    let payment = sql!(
        "SELECT sealed_session, account_id FROM payments WHERE number = $1",
        number
    );
    let payer: Payer = payment.first(&shop.db).await?.unwrap_or_default();
    if let Some(sealed) = payer.sealed_session {
        let session_id = sealed.open(&shop.vault)?;
        return Ok(Some(address_at_checkout(shop, &session_id).await?));
    }
    match payer.account_id {
        Some(account_id) => address_of_account(shop, &account_id).await,
        None => Ok(None),
    }
}

async fn address_at_checkout(shop: &Shop, session_id: &SessionId) -> Result<EmailAddress> {
    let session: Session = shop.stripe.fetch(session_id).await?;
    session.buyer().ok_or_else(|| {
        Error::Outage(Outage {
            is_final: true,
            ..Service::Mail.outage("Stripe has no address for the buyer")
        })
    })
}
