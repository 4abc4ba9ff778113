//! Sending a verdict to a corrected address. The address exists only sealed inside the queued
//! email, which ends when it is sent, given up or deleted with the verdict.

use super::{Order, delivery::Mailing, letter};
use crate::{
    Error, Result, Shop,
    db::{On, Tx, sql},
    jobs::{self, Job, Lease},
    outbox::{self, Recipient, alerts},
    records::{
        audit::{Admin, Why},
        timeline,
    },
    text::wording::LetterText,
    values::{
        address::EmailAddress,
        clock::{DAY, Time},
        ids::{OrderNumber, SessionId},
        text_enum,
    },
};

const MOST_BY_BUYER: usize = 3;

text_enum! {
    pub enum Asker { Buyer = "buyer", Admin = "admin" }
}

#[derive(Clone, sqlx::FromRow)]
pub struct Redirect {
    pub asked_by: Asker,
    pub asked_at: Time,
    pub mailing: Mailing,
}

/// Oldest first.
pub async fn of(on: On<'_>, number: &OrderNumber) -> Result<Vec<Redirect>> {
    sql!(
        "SELECT asked_by, asked_at, mailing FROM redirects WHERE number = $1 ORDER BY position",
        number
    )
    .all(on)
    .await
}

pub fn left_to_buyer(made: &[Redirect]) -> usize {
    let theirs = made.iter().filter(|each| each.asked_by == Asker::Buyer);
    MOST_BY_BUYER.saturating_sub(theirs.count())
}

pub async fn by_buyer(shop: &Shop, session_id: &SessionId, to: &EmailAddress) -> Result<()> {
    let number = Order::number_of(shop, session_id).await?;
    let tx = shop.db.begin().await?;
    Order::held(shop, &tx, &number).await?;
    if left_to_buyer(&of((&tx).into(), &number).await?) == 0 {
        return Err(Error::conflict(format!(
            "A verdict can be sent to another address {MOST_BY_BUYER} times. Write to {} if it \
             has not reached you.",
            shop.settings.support_email
        )));
    }
    queue(shop, &tx, &number, to, Asker::Buyer).await?;
    tx.commit().await
}

/// This hands somebody the private link on an admin's word, so the address that paid is told, and
/// the result page says so.
pub async fn by_admin(
    shop: &Shop,
    by: &Admin,
    number: &OrderNumber,
    to: &EmailAddress,
    why: &Why,
) -> Result<()> {
    Why::required(why.as_str())?;
    let tx = shop.db.begin().await?;
    let (order, _) = Order::held(shop, &tx, number).await?;
    if !is_open_to_admins(&order, tx.now) {
        return Err(Error::conflict(
            "A verdict can be sent to a corrected address only within 30 days of its sale.",
        ));
    }
    queue(shop, &tx, number, to, Asker::Admin).await?;
    let notice = outbox::letter(shop, LetterText::Redirected, &[("number", number.as_str())]);
    outbox::queue(shop, &tx, Recipient::Payer(number.clone()), notice).await?;
    by.did(&tx, "send verdict to a corrected address", number, why)
        .await?;
    tx.commit().await
}

pub fn is_open_to_admins(order: &Order, now: Time) -> bool {
    order.sealed_ruling.is_some() && order.paid_at.is_some_and(|sold| now < sold + 30 * DAY)
}

async fn queue(
    shop: &Shop,
    tx: &Tx,
    number: &OrderNumber,
    to: &EmailAddress,
    asker: Asker,
) -> Result<()> {
    let position = of(tx.into(), number).await?.len() as i64;
    sql!(
        "INSERT INTO redirects (number, position, asked_by, asked_at, mailing)
         VALUES ($1, $2, $3, $4, 'sending')",
        number,
        position,
        asker,
        tx.now
    )
    .run(tx)
    .await?;
    let step = format!("The {asker} asked for the email to go to a corrected address");
    timeline::add(tx, number, &step).await?;
    let job = Job::MailElsewhere {
        number: number.clone(),
        position,
        sealed_address: shop.vault.seal(to),
    };
    jobs::queue(tx, number, job).await
}

/// Sends the revision if there is one, and otherwise the first verdict.
pub async fn mail(
    shop: &Shop,
    lease: &Lease,
    number: &OrderNumber,
    position: i64,
    sealed_address: &str,
) -> Result<()> {
    let Some(order) = Order::numbered((&shop.db).into(), number).await? else {
        return Ok(());
    };
    let Some(first) = order.delivered(shop)? else {
        return Ok(());
    };
    let letter = match order.revised(shop)?.filter(|it| it.ruling().is_some()) {
        Some(revision) => letter::of_revision(shop, &order, &first, &revision)?,
        None => letter::compose(shop, &order, &first)?,
    };
    let to = Recipient::Address(shop.vault.open(sealed_address)?);
    outbox::send(shop, lease, &to, &letter).await?;
    let tx = lease.finish(&shop.db).await?;
    record(&tx, number, position, Mailing::Sent).await?;
    let step = "Email to the corrected address handed to the mail server";
    timeline::add(&tx, number, step).await?;
    tx.commit().await
}

/// The job is not left for the owner, since it holds the address. A buyer sees the failure on
/// their page.
pub async fn give_up(
    shop: &Shop,
    lease: &Lease,
    number: &OrderNumber,
    position: i64,
    error: &Error,
) -> Result<()> {
    let tx = lease.finish(&shop.db).await?;
    let asker = record(&tx, number, position, Mailing::Failed).await?;
    let failure = "The email to a corrected address could not be delivered";
    timeline::add(&tx, number, &format!("{failure}. {error}")).await?;
    if asker == Some(Asker::Admin) {
        let (title, page) = (
            format!("{failure} ({number})"),
            format!("/admin/orders/{number}"),
        );
        alerts::raise(shop, &tx, &title, &format!("{error}."), &page).await?;
    }
    tx.commit().await
}

async fn record(
    tx: &Tx,
    number: &OrderNumber,
    position: i64,
    mailing: Mailing,
) -> Result<Option<Asker>> {
    sql!(
        "UPDATE redirects SET mailing = $3 WHERE number = $1 AND position = $2 RETURNING asked_by",
        number,
        position,
        mailing
    )
    .value(tx)
    .await
}
