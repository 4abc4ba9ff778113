//! The tables about money: reviews, refunds, orders and disputes.

use const_format::formatcp;

use super::{Cell, Listing, Row, Selection, Tone, paging::page};
use crate::{
    Result, Shop,
    disputes::Dispute,
    payments::{
        Purchase,
        reviews::{Opener, Reason, Status},
    },
    refunds,
    services::stripe::DisputeStatus,
    values::{
        catalogue::VerdictTier,
        clock::Time,
        ids::{OrderNumber, RefundId, ReviewId},
        money::Money,
    },
};

#[derive(sqlx::FromRow)]
struct ListedReview {
    id: ReviewId,
    number: OrderNumber,
    purchase: Purchase,
    reason: Reason,
    opened_by: Opener,
    opened_at: Time,
    total: i64,
    currency: String,
}

/// The filter is a status.
pub(super) async fn reviews(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let status = Status::parse(&selection.filter).unwrap_or(Status::Open);
    let query = page!(
        selection,
        "SELECT r.id, r.number, p.purchase, r.reason, r.opened_by, r.opened_at, p.total, p.currency
         FROM reviews r CROSS JOIN payments p
         WHERE p.number = r.number AND r.status = $4",
        by "r.opened_at", "r.id",
        with status
    );
    let found = query.all(&shop.db).await?;
    let columns = &[
        "Review",
        "For",
        "Reason",
        "As claimed",
        "Opened by",
        "Opened",
        "Paid",
    ];
    Ok(selection.listing(columns, found.into_iter().map(review_row)))
}

fn review_row(review: ListedReview) -> Row {
    let as_claimed = if review.reason.is_ground() {
        Cell::state("grounds", Tone::Waiting)
    } else {
        Cell::state("not grounds", Tone::Plain)
    };
    let cells = vec![
        Cell::Link {
            text: review.number.to_string(),
            to: format!("/admin/refunds/{}", review.id),
        },
        Cell::text(review.purchase.name()),
        Cell::text(review.reason.words()),
        as_claimed,
        Cell::text(review.opened_by),
        Cell::time(review.opened_at),
        Cell::Money(Money::new(review.total, &review.currency)),
    ];
    Row::new(review.opened_at.0, review.id, cells)
}

#[derive(sqlx::FromRow)]
struct ListedRefund {
    id: RefundId,
    number: OrderNumber,
    review_id: Option<ReviewId>,
    status: refunds::Status,
    created_at: Time,
    amount: i64,
    currency: String,
}

pub(super) async fn refunds(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let query = page!(
        selection,
        "SELECT r.id, r.number, r.review_id, r.status, r.created_at, r.amount, p.currency
         FROM refunds r CROSS JOIN payments p
         WHERE p.number = r.number",
        by "r.created_at", "r.id"
    );
    let found = query.all(&shop.db).await?;
    let columns = &["Order", "Made in", "Status", "When", "Refunded"];
    Ok(selection.listing(columns, found.into_iter().map(refund_row)))
}

fn refund_row(refund: ListedRefund) -> Row {
    let made_in = match refund.review_id {
        Some(_) => "A review",
        None => "Stripe's dashboard",
    };
    let tone = match refund.status {
        refunds::Status::Succeeded => Tone::Good,
        refunds::Status::Failed => Tone::Bad,
        _ => Tone::Waiting,
    };
    let cells = vec![
        Cell::order(&refund.number),
        Cell::text(made_in),
        Cell::state(refund.status.as_str(), tone),
        Cell::time(refund.created_at),
        Cell::Money(Money::new(refund.amount, &refund.currency)),
    ];
    Row::new(refund.created_at.0, refund.id, cells)
}

#[derive(sqlx::FromRow)]
struct Sale {
    number: OrderNumber,
    purchase: Purchase,
    tier: Option<VerdictTier>,
    /// The failure or the status of whatever was bought.
    state: String,
    mailed_at: Option<Time>,
    paid_at: Time,
    total: i64,
    currency: String,
}

/// The filter is a kind of purchase.
pub(super) async fn orders(shop: &Shop, selection: &Selection) -> Result<Listing> {
    const SALES: &str =
        "SELECT p.number, p.purchase, o.tier, o.mailed_at, p.paid_at, p.total, p.currency,
                COALESCE(o.failure, e.failure, o.status, e.status, 'paid') AS state
         FROM payments p
         LEFT JOIN orders o ON o.number = p.number
         LEFT JOIN executions e ON e.number = p.number";
    const ALL: &str = formatcp!("{SALES} WHERE true");
    const OF_A_KIND: &str = formatcp!("{SALES} WHERE p.purchase = $4");
    let query = if selection.filter.is_empty() {
        page!(selection, ALL, by "p.paid_at", "p.number")
    } else {
        page!(selection, OF_A_KIND, by "p.paid_at", "p.number", with selection.filter_text())
    };
    let found = query.all(&shop.db).await?;
    let columns = &["Order", "For", "State", "When", "Paid"];
    Ok(selection.listing(columns, found.into_iter().map(sale_row)))
}

fn sale_row(sale: Sale) -> Row {
    let state = match sale.state.as_str() {
        "ready" if sale.mailed_at.is_some() => Cell::state("emailed", Tone::Good),
        "paid" | "certified" => Cell::state(&sale.state, Tone::Good),
        "ready" | "working" | "awaiting_bundle" => Cell::state(&sale.state, Tone::Waiting),
        _ => Cell::state(&sale.state, Tone::Bad),
    };
    let what = match sale.tier {
        Some(tier) => tier.name(),
        None => sale.purchase.name(),
    };
    let cells = vec![
        Cell::order(&sale.number),
        Cell::text(what),
        state,
        Cell::time(sale.paid_at),
        Cell::Money(Money::new(sale.total, &sale.currency)),
    ];
    Row::new(sale.paid_at.0, sale.number, cells)
}

/// Any filter leaves those that need the owner.
pub(super) async fn disputes(shop: &Shop, selection: &Selection) -> Result<Listing> {
    const ALL: &str = "SELECT * FROM disputes WHERE true";
    const OPEN: &str = "SELECT * FROM disputes WHERE (closed_at IS NULL OR question IS NOT NULL)";
    let query = if selection.filter.is_empty() {
        page!(selection, ALL, by "opened_at", "id")
    } else {
        page!(selection, OPEN, by "opened_at", "id")
    };
    let found = query.all(&shop.db).await?;
    let columns = &[
        "Dispute",
        "Kind",
        "Reason",
        "Outcome",
        "Opened",
        "Evidence due",
        "Amount",
    ];
    Ok(selection.listing(columns, found.into_iter().map(dispute_row)))
}

fn dispute_row(dispute: Dispute) -> Row {
    let cells = vec![
        Cell::Link {
            text: dispute.number.to_string(),
            to: format!("/admin/disputes/{}", dispute.id),
        },
        Cell::text(dispute.kind.name()),
        Cell::text(dispute.reason.replace('_', " ")),
        outcome(&dispute),
        Cell::time(dispute.opened_at),
        Cell::Time(dispute.due_at),
        Cell::Money(dispute.amount),
    ];
    Row::new(dispute.opened_at.0, dispute.id, cells)
}

fn outcome(dispute: &Dispute) -> Cell {
    if dispute.question.is_some() {
        return Cell::state("your decision", Tone::Waiting);
    }
    let tone = match dispute.status {
        DisputeStatus::Won => Tone::Good,
        DisputeStatus::Lost => Tone::Bad,
        _ if dispute.closed_at.is_none() => Tone::Waiting,
        _ => Tone::Plain,
    };
    Cell::state(dispute.status.as_str().trim_start_matches("warning_"), tone)
}
