//! Reads Stripe's own list of events, for those whose webhook never came.

use serde_json::Value;
use stripe_core::event::ListEvent;
use stripe_types::RangeQueryTs;

use super::{
    handlers::{ESSENTIAL, FURTHER},
    intake::{self, Notice},
};
use crate::{
    Result, Shop,
    db::sql,
    outbox::conditions::{self, Condition},
    payments::movements,
    values::clock::{HOUR, MINUTE, Time},
};

/// Returns how many events were new.
pub async fn catch_up(shop: &Shop) -> Result<usize> {
    read(shop, true).await
}

/// Reads the further events and the balance transactions only once an hour, to stay within what
/// Stripe allows a quiet account.
pub async fn catch_up_as_scheduled(shop: &Shop) -> Result<usize> {
    read(shop, false).await
}

async fn read(shop: &Shop, wants_all: bool) -> Result<usize> {
    let started = shop.now();
    let (made, last_read): (Time, Time) = sql!("SELECT created_at, caught_up_to FROM shop")
        .first(&shop.db)
        .await?
        .unwrap_or_default();
    // An event can be listed a little after the time that it bears. None counts from before this
    // database was made.
    let mut new = store_since(shop, ESSENTIAL, made.max(last_read - HOUR)).await?;
    if new > 0 && started.since(last_read) < 20 * MINUTE {
        report_silence(shop, started).await?;
    }
    let is_new_hour = started >= last_read.end_of(HOUR);
    if wants_all || is_new_hour {
        new += store_since(shop, FURTHER, made.max(last_read - 2 * HOUR)).await?;
    }
    sql!(
        "UPDATE shop SET caught_up_to = $1 WHERE caught_up_to < $1",
        started
    )
    .run(&shop.db)
    .await?;
    if is_new_hour && !wants_all {
        // The next catch-up must not wait. A longer reading is left to the night.
        movements::refresh(shop, 5 * MINUTE).await;
    }
    Ok(new)
}

/// Events that were found at `found_at` had time to come by webhook, and nothing has come since.
/// Those from while this node was down are no news.
async fn report_silence(shop: &Shop, found_at: Time) -> Result<()> {
    let oldest = sql!(
        "SELECT MIN(created) FROM stripe_events
         WHERE received_at >= $1 AND created >= $2 AND created <= $3",
        found_at,
        Time::from_seconds(shop.vitals.opened_at.seconds()),
        found_at - MINUTE
    );
    let are_refused = sql!(
        "SELECT 1 FROM conditions WHERE name = $1",
        Condition::WebhooksRefused
    );
    if let Some(created) = oldest.value(&shop.db).await?
        && no_webhook_since(shop, created).await?
        && !are_refused.exists(&shop.db).await?
    {
        let moment = shop.settings.moment(created);
        let cause = format!("Stripe has had events since {moment}, and none has come");
        conditions::raise(shop, Condition::WebhooksStopped, "", &cause).await?;
    }
    Ok(())
}

pub async fn no_webhook_since(shop: &Shop, time: Time) -> Result<bool> {
    sql!("SELECT 1 FROM shop WHERE last_webhook_at < $1", time)
        .exists(&shop.db)
        .await
}

async fn store_since(shop: &Shop, types: &[&str], since: Time) -> Result<usize> {
    let types: Vec<String> = types.iter().map(ToString::to_string).collect();
    let request = ListEvent::new()
        .created(RangeQueryTs::gte(since.seconds()))
        .types(types);
    let mut new = 0;
    let mut pages = shop.stripe.pages(&request);
    while let Some(events) = pages.next().await? {
        let notices = notices_since(events, since.seconds());
        if !notices.is_empty() {
            new += intake::store(shop, &notices).await?;
        }
    }
    Ok(new)
}

fn notices_since(events: Vec<Value>, since: i64) -> Vec<Notice> {
    events
        .into_iter()
        .filter_map(|event| serde_json::from_value::<Notice>(event).ok())
        .filter(|notice| notice.created.is_some_and(|created| created >= since))
        .collect()
}
