//! A card issuer's early warning of fraud. It is stored as a dispute that is closed from the start.

use super::page;
use crate::{
    Result, Shop,
    db::{Tx, sql},
    outbox::alerts,
    payments::{
        Payment,
        reviews::{self, Reason},
    },
    records::timeline,
    services::stripe::FraudWarning,
    values::clock::Time,
};

pub async fn warn_of_fraud(shop: &Shop, warning: &FraudWarning, payment: &Payment) -> Result<()> {
    let tx = shop.db.begin().await?;
    let insert = sql!(
        "INSERT INTO disputes
             (id, number, kind, status, reason, amount, currency, opened_at, closed_at)
         VALUES ($1, $2, 'fraud_warning', 'noted', $3, $4, $5, $6, $6) ON CONFLICT DO NOTHING",
        warning.id,
        payment.number,
        warning.fraud_type,
        payment.total.cents,
        payment.total.currency,
        Time::from_seconds(warning.created)
    );
    if insert.changed(&tx).await? {
        timeline::add(&tx, &payment.number, "Early fraud warning").await?;
        tell_owner(shop, &tx, warning, payment).await?;
    }
    tx.commit().await
}

/// A quick refund often prevents the chargeback, so the warning opens a review where it can. A
/// review has an alert of its own.
async fn tell_owner(shop: &Shop, tx: &Tx, warning: &FraudWarning, payment: &Payment) -> Result<()> {
    let open_review = sql!(
        "SELECT 1 FROM reviews WHERE number = $1 AND status = 'open'",
        payment.number
    );
    if !open_review.exists(tx).await? && payment.refundable(tx.into()).await?.is_positive() {
        return reviews::open(shop, tx, &payment.number, Reason::FraudWarning).await;
    }
    let title = format!("Fraud warning on order {}", payment.number);
    alerts::raise(
        shop,
        tx,
        &title,
        "Nobody was suspended.",
        &page(&warning.id),
    )
    .await
}
