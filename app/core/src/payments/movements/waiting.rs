//! Sales, refunds and chargebacks that have no balance transaction here yet.

use std::{ops::Range, time::Duration};

use const_format::formatcp;

use super::{Entry, OF_PAYMENT, read_to};
use crate::{
    Result,
    db::{On, sql},
    values::clock::{DAY, Time},
};

/// A refund or a chargeback that has moved no money after this long is taken to move none.
pub(super) const PATIENCE: Duration = DAY.saturating_mul(7);

/// An [`Entry`] for each payment that is not booked.
pub(super) const UNBOOKED: &str = formatcp!(
    "SELECT '' AS id, COALESCE(p.payment_intent, p.invoice_id, '') AS source,
         CASE WHEN p.total = 0 THEN 'free_sale' ELSE 'sale' END AS kind, p.paid_at AS at,
         p.currency, p.total AS gross, CASE WHEN p.total = 0 THEN p.total END AS fee,
         p.currency AS original_currency, p.total AS original, {OF_PAYMENT}
     FROM payments p WHERE p.is_booked = 0"
);
const HAS_NO_MOVEMENT: &str = "NOT EXISTS (SELECT 1 FROM movements m
    WHERE m.payment_intent = p.payment_intent AND m.number IS NOT NULL AND m.source";

/// Oldest first.
pub async fn waiting(on: On<'_>, during: Range<Time>) -> Result<Vec<Entry>> {
    let recent = read_to(on).await?.unwrap_or_default() - PATIENCE;
    sql!(
        formatcp!(
            "{UNBOOKED} AND p.paid_at >= $1 AND p.paid_at < $2
             UNION ALL
             SELECT '', r.stripe_id, 'refund', r.created_at, p.currency, -r.amount, NULL,
                 p.currency, -r.amount, {OF_PAYMENT}
             FROM refunds r JOIN payments p ON p.number = r.number
             WHERE r.created_at >= $3 AND r.created_at < $2 AND r.status <> 'failed'
               AND r.stripe_id IS NOT NULL AND {HAS_NO_MOVEMENT} = r.stripe_id)
             UNION ALL
             SELECT '', d.id, 'dispute', d.opened_at, d.currency, -d.amount, NULL,
                 d.currency, -d.amount, {OF_PAYMENT}
             FROM disputes d JOIN payments p ON p.number = d.number
             WHERE d.opened_at >= $3 AND d.opened_at < $2
               AND d.status IN ('needs_response', 'under_review', 'lost')
               AND {HAS_NO_MOVEMENT} = d.id)
             ORDER BY at"
        ),
        during.start,
        during.end,
        during.start.max(recent)
    )
    .all(on)
    .await
}
