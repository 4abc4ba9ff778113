//! What must be true once the faults have stopped, beyond the books.

use std::collections::BTreeSet;

use crate::harness::*;

pub async fn judge(shop: &TestShop, seed: u64, was_restored: bool) {
    let agree = async |what: &str, query: &str, kind: &str, line: fn(&Value) -> Option<String>| {
        let theirs: BTreeSet<_> = shop.stripe().all(kind).iter().filter_map(line).collect();
        assert_eq!(
            BTreeSet::from_iter(shop.column(query).await),
            theirs,
            "seed {seed}: our {what}, and Stripe's"
        );
    };
    agree(
        "subscriptions",
        "SELECT id || ' ' || status || ' ' || price_id FROM subscriptions",
        "subscription",
        |each| {
            Some(format!(
                "{} {} {}",
                text(&each["id"]),
                text(&each["status"]),
                text(&each["items"]["data"][0]["price"]["id"])
            ))
        },
    )
    .await;
    agree(
        "orders",
        "SELECT payment_intent || ' ' || total FROM payments WHERE session_hash IS NOT NULL",
        "checkout.session",
        |each| {
            (each["mode"] == "payment" && each["payment_status"] == "paid")
                .then(|| format!("{} {}", text(&each["payment_intent"]), each["amount_total"]))
        },
    )
    .await;
    agree(
        "renewals",
        "SELECT invoice_id || ' ' || total FROM payments WHERE purchase = 'subscription'",
        "invoice",
        |each| {
            (text(&each["billing_reason"]).starts_with("subscription") && each["amount_paid"] != 0)
                .then(|| format!("{} {}", text(&each["id"]), each["amount_paid"]))
        },
    )
    .await;
    agree(
        "refunds",
        "SELECT stripe_id || ' ' || status || ' ' || amount FROM refunds WHERE stripe_id IS NOT NULL",
        "refund",
        |each| Some(format!("{} {} {}", text(&each["id"]), text(&each["status"]), each["amount"])),
    )
    .await;
    agree(
        "overage",
        "SELECT invoice_id || ' ' || amount FROM overage_invoices WHERE finalized_at IS NOT NULL",
        "invoice",
        |each| {
            (each["metadata"]["aether_overage"].is_string() && each["status"] != "draft")
                .then(|| format!("{} {}", text(&each["id"]), each["total"]))
        },
    )
    .await;
    for (what, query) in [
        (
            "work that is stuck",
            "SELECT kind || ' ' || last_error FROM jobs WHERE last_error IS NOT NULL AND (dead_at IS NULL OR kind IN ('handle_event', 'end_subscription', 'keep_one_subscription'))",
        ),
        (
            "orders that are still waiting",
            "SELECT number FROM orders WHERE status = 'working' UNION SELECT number FROM executions WHERE status = 'working'",
        ),
        (
            "accounts that pay twice",
            "SELECT account_id FROM subscriptions WHERE status = 'active' AND grace_invoice IS NULL AND account_id IS NOT NULL GROUP BY account_id HAVING COUNT(*) > 1",
        ),
        (
            "closed accounts that are still billed",
            "SELECT s.id FROM subscriptions s JOIN accounts a ON a.id = s.account_id
             WHERE s.status IN ('active', 'past_due') AND deleted_at IS NOT NULL",
        ),
    ] {
        assert_eq!(shop.column(query).await, [""; 0], "seed {seed}: {what}");
    }
    let billed = "SELECT email FROM accounts WHERE email IS NOT NULL AND id IN (
        SELECT account_id FROM subscriptions WHERE status IN ('active', 'past_due'))";
    for address in shop.column(billed).await {
        let access = shop.access(&address).await;
        assert_ne!(access, "free suspended", "seed {seed}: {address} is billed");
    }
    let letters: BTreeSet<_> = shop
        .inbox()
        .all()
        .into_iter()
        .filter(|mail| mail.subject.ends_with("is ready"))
        .map(|mail| mail.message_id)
        .collect();
    // After three days a letter gives up, and stays in the owner's sight. The mail server may have
    // taken it all the same.
    let given_up = shop
        .count("jobs WHERE kind = 'mail_verdict' AND dead_at >= created_at + 3 * 86400000")
        .await;
    let (ready, mailed) = (
        shop.count(
            "orders WHERE status = 'ready' AND (erased_at IS NULL OR mailed_at IS NOT NULL)",
        )
        .await,
        shop.count("orders WHERE mailed_at IS NOT NULL").await,
    );
    assert_eq!(
        mailed + given_up,
        ready,
        "seed {seed}: a letter for each verdict"
    );
    // A restore loses the verdicts written since the backup, so they are written and sent again.
    let most = if was_restored { i64::MAX } else { ready };
    assert!(
        (mailed..=most).contains(&(letters.len() as i64)),
        "seed {seed}: one letter for each verdict"
    );
}
