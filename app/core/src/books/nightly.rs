//! The nightly proof: compare what is recent or open, mend what can be, and alert on the rest.

use std::time::Duration;

use super::{NAMED, comparison::Scope, mend};
use crate::{
    Result, Shop,
    db::sql,
    jobs::{self, Job},
    outbox::conditions::{self, Condition},
    payments::movements,
    values::{
        clock::{DAY, Time},
        ids::NO_SUBJECT,
    },
};

/// It is counted back from the last agreement, so no downtime is too long and no difference ages
/// out. A bank debit or a refund can fail weeks after it began.
const RECENT: Duration = DAY.saturating_mul(35);

pub async fn run(shop: &Shop) -> Result<()> {
    let since = agreed_at(shop).await?.unwrap_or(shop.installed_at().await?);
    reconcile(shop, Scope::Since(since - RECENT)).await?;
    movements::reread(shop, since - RECENT).await;
    Ok(())
}

/// While Stripe fails, the comparison is tried again by itself, and holds up nothing else.
pub async fn run_or_queue(shop: &Shop) -> Result<()> {
    let Err(error) = run(shop).await else {
        return Ok(());
    };
    tracing::warn!(%error, "the books were not compared");
    let tx = shop.db.begin().await?;
    let job = Job::CompareBooks;
    jobs::queue_once(&tx, &job.kind(), NO_SUBJECT, job, tx.now).await?;
    tx.commit().await
}

pub async fn agreed_at(shop: &Shop) -> Result<Option<Time>> {
    sql!("SELECT books_agreed_at FROM shop")
        .value(&shop.db)
        .await
}

pub(super) async fn reconcile(shop: &Shop, scope: Scope) -> Result<()> {
    let started = shop.now();
    let mut left = mend::reconcile(shop, scope).await?;
    if left.is_empty() {
        let agreement = sql!("UPDATE shop SET books_agreed_at = $1", started);
        agreement.run(&shop.db).await?;
        return conditions::clear(shop, Condition::BooksDiffer, "").await;
    }
    if left.len() > NAMED {
        let more = left.split_off(NAMED).len();
        left.push(format!("and {more} more"));
    }
    conditions::raise_anew(shop, Condition::BooksDiffer, &left.join(";\n")).await
}
