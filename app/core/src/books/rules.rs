//! The rules that the books are held to.

use const_format::concatcp;

use super::NAMED;
use crate::db::{Query, sql};

pub(super) struct Rule {
    /// What is wrong.
    pub fault: &'static str,
    /// Finds the order numbers or ids of which it is true.
    pub offenders: Query,
}

macro_rules! rule {
    ($fault:literal, $offenders:literal) => {
        Rule {
            fault: $fault,
            offenders: sql!(concatcp!($offenders, " LIMIT ", NAMED + 1)),
        }
    };
}

pub(super) fn all() -> Vec<Rule> {
    vec![
        rule!(
            "paid, with no verdict, refund review or live work",
            "SELECT number FROM orders o
             WHERE paid_at IS NOT NULL AND status <> 'ready'
               AND NOT (status = 'working' AND EXISTS (
                   SELECT 1 FROM jobs
                   WHERE subject = o.number AND kind = 'write_verdict' AND dead_at IS NULL))
               AND NOT (status = 'failed' AND (
                   failure IN ('refunded', 'charged_back')
                   OR EXISTS (SELECT 1 FROM reviews WHERE number = o.number)))"
        ),
        rule!(
            "a verdict whose email was neither sent nor queued",
            "SELECT number FROM orders o
             WHERE status = 'ready' AND mailed_at IS NULL AND erased_at IS NULL
               AND NOT EXISTS (
                   SELECT 1 FROM jobs WHERE subject = o.number AND kind = 'mail_verdict')
               AND NOT EXISTS (
                   SELECT 1 FROM dismissed_jobs WHERE subject = o.number AND kind = 'mail_verdict')"
        ),
        rule!(
            "a revision that was asked for and is not being written",
            "SELECT number FROM orders o
             WHERE revision = 'working' AND NOT EXISTS (
                 SELECT 1 FROM jobs
                 WHERE subject = o.number AND kind = 'write_revision' AND dead_at IS NULL)"
        ),
        rule!(
            "marked ready, with no verdict stored",
            "SELECT number FROM orders
             WHERE status = 'ready' AND sealed_ruling IS NULL AND erased_at IS NULL"
        ),
        rule!(
            "delivered more than once",
            "SELECT subject FROM timeline WHERE milestone = 'delivered'
             GROUP BY subject HAVING COUNT(*) > 1"
        ),
        rule!(
            "paid, with no certificate, refund review or live work",
            "SELECT number FROM executions e
             WHERE paid_at IS NOT NULL AND status <> 'awaiting_bundle'
               AND NOT (status = 'certified' AND EXISTS (
                   SELECT 1 FROM certificates WHERE id = e.certificate_id))
               AND NOT (status = 'working' AND EXISTS (
                   SELECT 1 FROM jobs
                   WHERE subject = e.number AND kind = 'execute' AND dead_at IS NULL))
               AND NOT (status = 'failed' AND (
                   failure IN ('refunded', 'charged_back')
                   OR EXISTS (SELECT 1 FROM reviews WHERE number = e.number)))"
        ),
        rule!(
            "a payment with no order",
            "SELECT number FROM payments p
             WHERE purchase IN ('verdict', 'execution')
               AND NOT EXISTS (
                   SELECT 1 FROM orders WHERE number = p.number AND paid_at IS NOT NULL)
               AND NOT EXISTS (
                   SELECT 1 FROM executions WHERE number = p.number AND paid_at IS NOT NULL)"
        ),
        rule!(
            "worked on or delivered without a payment",
            "SELECT number FROM (
                 SELECT number, status FROM orders
                 UNION ALL SELECT number, status FROM executions
             ) AS sold
             WHERE status NOT IN ('awaiting_payment', 'failed')
               AND NOT EXISTS (SELECT 1 FROM payments WHERE number = sold.number)"
        ),
        rule!(
            "refunded more than was paid",
            "SELECT p.number FROM refunds r JOIN payments p ON p.number = r.number
             WHERE r.status <> 'failed'
             GROUP BY p.number, p.total HAVING SUM(r.amount) > p.total"
        ),
        rule!(
            "a refund that was approved and is not being made",
            "SELECT number FROM refunds r
             WHERE status = 'requested'
               AND NOT EXISTS (SELECT 1 FROM jobs WHERE subject = r.number AND kind = 'refund')"
        ),
        rule!(
            "usage totals that differ from the ledger",
            "SELECT site_id || ' ' || month FROM (
                 SELECT site_id, month, events, event_overage, verdicts, verdict_overage
                 FROM site_usage_monthly WHERE purged_at IS NULL
                 UNION ALL
                 SELECT site_id, month,
                        -COUNT(*) FILTER (WHERE kind = 'event'),
                        -COUNT(*) FILTER (WHERE kind = 'event' AND overage = 1),
                        -COUNT(*) FILTER (WHERE kind = 'verdict'),
                        -COUNT(*) FILTER (WHERE kind = 'verdict' AND overage = 1)
                 FROM ingest_idempotency GROUP BY site_id, month
             ) AS sides
             WHERE NOT EXISTS (
                 SELECT 1 FROM site_usage_monthly m
                 WHERE m.site_id = sides.site_id AND m.month = sides.month
                   AND purged_at IS NOT NULL)
             GROUP BY site_id, month
             HAVING SUM(events) <> 0 OR SUM(event_overage) <> 0
                 OR SUM(verdicts) <> 0 OR SUM(verdict_overage) <> 0"
        ),
        rule!(
            "usage past its cap",
            "SELECT site_id || ' ' || month FROM site_usage_monthly
             WHERE events > event_cap OR verdicts > verdict_cap"
        ),
        rule!(
            "overage that is not being invoiced",
            "SELECT site_id || ' ' || month FROM site_usage_monthly m
             WHERE closed_at IS NOT NULL AND event_overage + verdict_overage > 0
               AND NOT EXISTS (
                   SELECT 1 FROM overage_invoices i
                   WHERE i.site_id = m.site_id AND i.month = m.month
                     AND (finalized_at IS NOT NULL OR overdue_at IS NOT NULL))
               AND NOT EXISTS (
                   SELECT 1 FROM jobs WHERE subject = m.site_id AND kind = 'invoice_overage')
               AND NOT EXISTS (
                   SELECT 1 FROM dismissed_jobs
                   WHERE subject = m.site_id AND kind = 'invoice_overage')"
        ),
        rule!(
            "an event that is neither handled, ignored nor queued",
            "SELECT id FROM stripe_events e
             WHERE outcome NOT IN ('handled', 'ignored')
               AND NOT EXISTS (SELECT 1 FROM jobs WHERE subject = e.id)"
        ),
        // This one reads free text on purpose: it looks for an address or an account's id in it.
        rule!(
            "a row that joins a question to a person",
            "SELECT number FROM payments
             WHERE purchase = 'verdict' AND (account_id IS NOT NULL OR subscription_id IS NOT NULL)
             UNION
             SELECT o.number FROM timeline t JOIN orders o ON o.number = t.subject
             WHERE step LIKE '%_@_%._%' OR step LIKE '%acct_%'
             UNION
             SELECT o.number FROM reviews r JOIN orders o ON o.number = r.number
             WHERE note LIKE '%_@_%._%' OR decision LIKE '%_@_%._%'
             UNION
             SELECT o.number FROM jobs j JOIN orders o ON o.number = j.subject
             WHERE payload LIKE '%@%' OR last_error LIKE '%_@_%._%'"
        ),
    ]
}
