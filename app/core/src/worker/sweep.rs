//! The daily sweep. Every step is safe to repeat, and access never waits for it.

use crate::{
    Context, Result, Shop,
    accounts::suspension,
    books::{nightly, recovery},
    certificates::{self, timestamp},
    db::sql,
    jobs::{self, Job},
    membership::settle::{self, Occasion},
    operations::daily_backup,
    usage::{billing, reconcile, retention},
    values::{clock::DAY, ids::AccountId},
    verdicts::forgetting,
};

/// A step that fails does not keep the later ones from running. The first failure is returned.
pub async fn run(shop: &Shop) -> Result<()> {
    if recovery::begin_if_restored(shop).await? {
        recovery::run(shop).await?;
    }
    let steps = [
        ("settling accounts", settle_accounts(shop).await),
        ("comparing with Stripe", nightly::run_or_queue(shop).await),
        ("rechecking overdue renewals", recheck_overdue(shop).await),
        ("recounting usage", reconcile::all(shop).await.map(drop)),
        ("closing months", billing::close_past_months(shop).await),
        ("purging usage", retention::purge(shop).await),
        ("purging what has expired", purge_expired(shop).await),
        ("purging bundles", certificates::bundle::purge(shop).await),
        ("clearing old questions", forgetting::queue_old(shop).await),
        ("queueing timestamps", timestamp::queue_missing(shop).await),
        (
            "reporting timestamps",
            timestamp::report_overdue(shop).await,
        ),
        ("erasing deleted data", shop.db.empty_log().await),
        ("backing up", daily_backup::run(shop).await),
    ];
    for (doing, outcome) in steps {
        outcome.context(doing)?;
    }
    Ok(())
}

/// Those in or just past a grace period or a cancellation, and those whom a guest purchase may have
/// made Supporters or a guest's chargeback has suspended.
async fn settle_accounts(shop: &Shop) -> Result<()> {
    let accounts = sql!(
        "SELECT account_id FROM subscriptions WHERE grace_until > $1 AND account_id IS NOT NULL
         UNION
         SELECT account_id FROM subscriptions
         WHERE cancel_at IS NOT NULL AND paid_until > $1 AND account_id IS NOT NULL
         UNION
         SELECT id FROM accounts WHERE discord_user IS NOT NULL AND discord_tier = 'free'",
        shop.now() - 7 * DAY
    );
    let mut accounts: Vec<AccountId> = accounts.column(&shop.db).await?;
    accounts.extend(suspension::not_followed_up(shop).await?);
    for account in accounts {
        settle::now(shop, &account, Occasion::Sweep).await?;
    }
    Ok(())
}

/// A renewal that we never heard about, as after more downtime than Stripe keeps events for.
async fn recheck_overdue(shop: &Shop) -> Result<()> {
    let overdue = sql!(
        "SELECT id FROM subscriptions
         WHERE status IN ('active', 'trialing') AND tier IS NOT NULL AND period_end < $1",
        shop.now() - DAY
    );
    let overdue = overdue.column(&shop.db).await?;
    let tx = shop.db.begin().await?;
    jobs::queue_many(&tx, &overdue, |id| Job::SyncSubscription { id }).await?;
    tx.commit().await
}

async fn purge_expired(shop: &Shop) -> Result<()> {
    let now = shop.now();
    let purges = [
        sql!("DELETE FROM counters WHERE expires_at <= $1", now),
        sql!("DELETE FROM sessions WHERE expires_at <= $1", now),
        sql!("DELETE FROM address_changes WHERE expires_at <= $1", now),
        sql!("DELETE FROM sign_ins WHERE expires_at <= $1", now),
        sql!("DELETE FROM transcripts WHERE expires_at <= $1", now),
        sql!("DELETE FROM unpaid_checkouts WHERE expires_at <= $1", now),
        sql!("DELETE FROM unprefixed_cookies WHERE expires_at <= $1", now),
        sql!("DELETE FROM overrides WHERE expires_at <= $1", now),
        sql!("DELETE FROM api_verdicts WHERE expires_at <= $1", now),
        sql!(
            "DELETE FROM jobs WHERE kind = 'mail_at_once' AND dead_at <= $1",
            now - DAY
        ),
        sql!(
            "UPDATE orders SET draft_id = NULL, sealed_draft = NULL
             WHERE paid_at IS NULL AND draft_id IS NOT NULL AND created_at <= $1",
            now - 2 * DAY
        ),
        // Stripe's session is enough to serve a late order of a verdict.
        sql!(
            "DELETE FROM orders WHERE paid_at IS NULL AND created_at <= $1",
            now - 90 * DAY
        ),
        // An execution is ours only while it has its row, so only a failed one goes.
        sql!(
            "DELETE FROM executions
             WHERE paid_at IS NULL AND status = 'failed' AND created_at <= $1",
            now - 90 * DAY
        ),
        sql!(
            "DELETE FROM notices WHERE key LIKE 'usage:%' AND sent_at <= $1",
            now - 90 * DAY
        ),
        sql!(
            "UPDATE orders SET sealed_question = NULL
             WHERE status = 'failed' AND sealed_question IS NOT NULL AND number IN (
                 SELECT number FROM reviews GROUP BY number
                 HAVING COUNT(decided_at) = COUNT(*) AND MAX(decided_at) <= $1)",
            now - 30 * DAY
        ),
    ];
    for purge in purges {
        purge.run(&shop.db).await?;
    }
    purge_old_events(shop).await
}

/// Stripe repeats an event for 30 days at most. A failure dates its grace period, so it stays while
/// that may last.
async fn purge_old_events(shop: &Shop) -> Result<()> {
    loop {
        let some_old_events = sql!(
            "DELETE FROM stripe_events WHERE id IN (
                 SELECT id FROM stripe_events
                 WHERE received_at <= $1 AND outcome <> 'pending'
                   AND NOT (kind = 'invoice.payment_failed' AND object_id IN (
                       SELECT grace_invoice FROM subscriptions WHERE grace_until IS NOT NULL))
                 LIMIT 2000)",
            shop.now() - 90 * DAY
        );
        if !some_old_events.changed(&shop.db).await? {
            return Ok(());
        }
    }
}
