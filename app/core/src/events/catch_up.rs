//! Reads Stripe's own list of events, for those whose webhook never came.

use serde_json::Value;
use stripe_core::event::ListEvent;
use stripe_types::RangeQueryTs;

use super::{
    HANDLED,
    intake::{self, Notice},
};
use crate::{
    Result, Shop,
    db::sql,
    services::stripe::LARGEST_PAGE,
    values::clock::{HOUR, Time},
};

const _: () = assert!(
    HANDLED.len() <= 20,
    "Stripe lists events of twenty types at most"
);

/// Returns how many events were new.
pub async fn catch_up(shop: &Shop) -> Result<usize> {
    let started = shop.now();
    let since = starting_point(shop).await?.seconds();
    let types: Vec<String> = HANDLED.iter().map(ToString::to_string).collect();
    let request = ListEvent::new()
        .created(RangeQueryTs::gte(since))
        .types(types);
    let mut new = 0;
    let mut after = None;
    loop {
        let page = shop
            .stripe
            .page(&request, LARGEST_PAGE, after.as_deref())
            .await?;
        let notices = notices_since(page.items, since);
        if !notices.is_empty() {
            new += intake::store(shop, &notices).await?;
        }
        after = page.next;
        if after.is_none() {
            break;
        }
    }
    sql!(
        "UPDATE shop SET caught_up_to = $1 WHERE caught_up_to < $1",
        started
    )
    .run(&shop.db)
    .await?;
    Ok(new)
}

/// Never from before this database was made.
async fn starting_point(shop: &Shop) -> Result<Time> {
    let (made, caught_up_to): (Time, Time) = sql!("SELECT created_at, caught_up_to FROM shop")
        .first(&shop.db)
        .await?
        .unwrap_or_default();
    // An event can be listed a little after the time that it bears.
    Ok(made.max(caught_up_to - HOUR))
}

fn notices_since(events: Vec<Value>, since: i64) -> Vec<Notice> {
    events
        .into_iter()
        .filter_map(|event| serde_json::from_value::<Notice>(event).ok())
        .filter(|notice| notice.created.is_some_and(|created| created >= since))
        .collect()
}
