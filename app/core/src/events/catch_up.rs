//! Reads Stripe's own list of events, for those whose webhook never came.

use serde_json::json;

use super::{
    HANDLED,
    intake::{self, Notice},
};
use crate::{
    Result, Shop,
    db::sql,
    values::clock::{HOUR, Time},
};

/// Returns how many events were new. It never reads from before this database was made.
pub async fn catch_up(shop: &Shop) -> Result<usize> {
    let started = shop.now();
    let (made, caught_up_to): (Time, Time) = sql!("SELECT created_at, caught_up_to FROM shop")
        .first(&shop.db)
        .await?
        .unwrap_or_default();
    // An event can be listed a little after the time that it bears.
    let since = made.max(caught_up_to - HOUR).seconds();
    let filter = json!({ "created": { "gte": since }, "types": HANDLED });
    let (mut after, mut new) = (None, 0);
    loop {
        let page = shop
            .stripe
            .page("events", &filter, after.as_deref())
            .await?;
        after = page
            .data
            .last()
            .and_then(|last| last["id"].as_str())
            .map(str::to_owned)
            .filter(|_| page.has_more);
        let notices = page
            .data
            .into_iter()
            .filter_map(|event| serde_json::from_value::<Notice>(event).ok());
        let notices: Vec<_> = notices
            .filter(|notice| notice.created >= Some(since))
            .collect();
        new += if notices.is_empty() {
            0
        } else {
            intake::store(shop, &notices).await?
        };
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
