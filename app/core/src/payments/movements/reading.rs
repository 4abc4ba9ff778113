//! Reads Stripe's balance transactions, from where the last reading ended.

use std::time::Duration;

use stripe_core::balance_transaction::ListBalanceTransaction;
use stripe_types::RangeQueryTs;

use super::{booking, waiting, waiting::PATIENCE};
use crate::{
    Result, Shop,
    db::{On, sql},
    values::clock::{DAY, HOUR, Time},
};

/// A bank debit's transaction can be weeks older than its payment.
const LEAD: Duration = DAY.saturating_mul(35);

/// Reads what is new, for at most `limit`. Returns why, if it did not come to the end. What was
/// read by then is kept.
pub async fn refresh(shop: &Shop, limit: Duration) -> Option<String> {
    let reading = Box::pin(read(shop, shop.now()));
    let cause = match tokio::time::timeout(limit, reading).await {
        Ok(Ok(())) => return None,
        Ok(Err(error)) => error.to_string(),
        Err(_) => "Stripe is slow, or there is much to read".into(),
    };
    tracing::warn!(cause, "the balance transactions were not all read");
    Some(cause)
}

/// Also goes over what was read since a time, for transactions that were listed late. A failure
/// holds up nothing else: the page of money tries again, and names the cause.
pub async fn reread(shop: &Shop, since: Time) {
    if let Err(error) = Box::pin(read(shop, since)).await {
        tracing::warn!(%error, "the balance transactions were not all read");
    }
}

/// When the last whole reading began.
pub async fn read_to(on: On<'_>) -> Result<Option<Time>> {
    sql!("SELECT movements_to FROM shop").value(on).await
}

async fn read(shop: &Shop, since: Time) -> Result<()> {
    let started = shop.now();
    let since = since.min(first_unread(shop).await?);
    let request = ListBalanceTransaction::new()
        .created(RangeQueryTs::gte(since.seconds()))
        .expand(vec!["data.source".to_owned()]);
    let mut pages = shop.stripe.pages(&request);
    while let Some(transactions) = pages.next().await? {
        booking::store(shop, &transactions).await?;
    }
    sql!(
        "UPDATE shop SET movements_to = $2,
             movements_from = CASE WHEN movements_from < $1 THEN movements_from ELSE $1 END",
        since,
        started
    )
    .run(&shop.db)
    .await?;
    booking::book_waiting_payments(shop).await
}

/// An import brings payments from before all that has been read. Otherwise a transaction can be
/// listed some time after the time that it bears, so the reading goes back to whatever waits.
async fn first_unread(shop: &Shop) -> Result<Time> {
    let db = On::Db(&shop.db);
    let installed_at = shop.installed_at().await?;
    let oldest = sql!("SELECT MIN(paid_at) FROM payments WHERE is_booked = 0");
    let oldest: Time = oldest.value(db).await?.unwrap_or(installed_at);
    let beginning = oldest.min(installed_at) - LEAD;
    let read_from: Option<Time> = sql!("SELECT movements_from FROM shop").value(db).await?;
    match read_from.zip(read_to(db).await?) {
        Some((from, to)) if from <= beginning => {
            let waiting = waiting(db, to - PATIENCE..to).await?;
            Ok(waiting.first().map_or(to, |entry| entry.at) - HOUR)
        }
        _ => Ok(beginning),
    }
}
