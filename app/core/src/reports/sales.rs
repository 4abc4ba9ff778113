//! The tables about money: orders, reviews, refunds, disputes and referral codes.

use serde_json::json;

use super::{Cell, Listing, Row, Selection, Tone};
use crate::{
    Result, Shop,
    db::sql,
    disputes::Dispute,
    payments::{
        Purchase,
        reviews::{Opener, Reason, Status},
    },
    records::figures,
    refunds,
    services::stripe::{Object, PromotionCode},
    values::{
        catalogue::{CURRENCY, VerdictTier},
        clock::Time,
        money::Money,
    },
    verdicts::referrals,
};

/// The filter is a status.
pub(super) async fn reviews(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let status = Status::parse(&selection.filter).unwrap_or(Status::Open);
    let select = format!(
        "SELECT r.id, r.number, p.purchase, r.reason, r.opened_by, p.total, p.currency, r.opened_at
         FROM reviews r CROSS JOIN payments p WHERE p.number = r.number AND r.status = '{status}'"
    );
    let row = |(id, number, purchase, reason, by, total, currency, at): (
        String,
        String,
        Purchase,
        Reason,
        Opener,
        i64,
        String,
        Time,
    )| {
        let cells = vec![
            Cell::Link {
                text: number,
                to: format!("/admin/refunds/{id}"),
            },
            Cell::text(purchase.name()),
            Cell::text(reason.words()),
            Cell::state(
                if reason.is_ground() {
                    "grounds"
                } else {
                    "not grounds"
                },
                if reason.is_ground() {
                    Tone::Waiting
                } else {
                    Tone::Plain
                },
            ),
            Cell::text(by.as_str()),
            Cell::Time(Some(at)),
            Cell::Money(Money::new(total, &currency)),
        ];
        Row::new(at.0, id, cells)
    };
    let columns = &[
        "Review",
        "For",
        "Reason",
        "As claimed",
        "Opened by",
        "Opened",
        "Paid",
    ];
    selection
        .list(
            shop,
            columns,
            selection.query(&select, ["r.opened_at", "r.id"]),
            row,
        )
        .await
}

pub(super) async fn refunds(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let select = "SELECT r.id, r.number, r.review_id, r.status, r.amount, p.currency, r.created_at
                  FROM refunds r CROSS JOIN payments p WHERE p.number = r.number";
    let row = |(id, number, review, status, amount, currency, at): (
        String,
        String,
        Option<String>,
        refunds::Status,
        i64,
        String,
        Time,
    )| {
        let tone = match status {
            refunds::Status::Succeeded => Tone::Good,
            refunds::Status::Failed => Tone::Bad,
            _ => Tone::Waiting,
        };
        let cells = vec![
            Cell::order(&number),
            Cell::text(if review.is_some() {
                "A review"
            } else {
                "Stripe's dashboard"
            }),
            Cell::state(status.as_str(), tone),
            Cell::Time(Some(at)),
            Cell::Money(Money::new(amount, &currency)),
        ];
        Row::new(at.0, id, cells)
    };
    selection
        .list(
            shop,
            &["Order", "Made in", "Status", "When", "Refunded"],
            selection.query(select, ["r.created_at", "r.id"]),
            row,
        )
        .await
}

/// The filter is a kind of purchase.
pub(super) async fn orders(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let select = format!(
        "SELECT p.number, p.purchase, o.tier, COALESCE(o.failure, e.failure, o.status, e.status, 'paid'), o.mailed_at, p.total, p.currency, p.paid_at
         FROM payments p LEFT JOIN orders o ON o.number = p.number LEFT JOIN executions e ON e.number = p.number WHERE true {}",
        selection.narrowed("p.purchase = $4")
    );
    type Found = (
        String,
        Purchase,
        Option<VerdictTier>,
        String,
        Option<Time>,
        i64,
        String,
        Time,
    );
    let row = |(number, purchase, tier, state, mailed_at, total, currency, at): Found| {
        let state = match state.as_str() {
            "ready" if mailed_at.is_some() => Cell::state("emailed", Tone::Good),
            "paid" | "certified" => Cell::state(&state, Tone::Good),
            "ready" | "working" | "awaiting_bundle" => Cell::state(&state, Tone::Waiting),
            _ => Cell::state(&state, Tone::Bad),
        };
        let what = Cell::text(tier.map_or(purchase.name(), VerdictTier::name));
        Row::new(
            at.0,
            number.clone(),
            vec![
                Cell::order(&number),
                what,
                state,
                Cell::Time(Some(at)),
                Cell::Money(Money::new(total, &currency)),
            ],
        )
    };
    selection
        .list(
            shop,
            &["Order", "For", "State", "When", "Paid"],
            selection.query(&select, ["p.paid_at", "p.number"]),
            row,
        )
        .await
}

/// Any filter leaves those that need the owner.
pub(super) async fn disputes(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let select = format!(
        "SELECT * FROM disputes WHERE true {}",
        selection.narrowed("(closed_at IS NULL OR question IS NOT NULL)")
    );
    let row = |dispute: Dispute| {
        let outcome = match dispute.status.as_str() {
            _ if dispute.question.is_some() => Cell::state("your decision", Tone::Waiting),
            "won" => Cell::state("won", Tone::Good),
            "lost" => Cell::state("lost", Tone::Bad),
            status => Cell::state(
                status.trim_start_matches("warning_"),
                if dispute.closed_at.is_none() {
                    Tone::Waiting
                } else {
                    Tone::Plain
                },
            ),
        };
        let cells = vec![
            Cell::Link {
                text: dispute.number,
                to: format!("/admin/disputes/{}", dispute.id),
            },
            Cell::text(dispute.kind.name()),
            Cell::text(dispute.reason.replace('_', " ")),
            outcome,
            Cell::Time(Some(dispute.opened_at)),
            Cell::Time(dispute.due_at),
            Cell::Money(Money::new(dispute.amount, &dispute.currency)),
        ];
        Row::new(dispute.opened_at.0, dispute.id, cells)
    };
    let columns = &[
        "Dispute",
        "Kind",
        "Reason",
        "Outcome",
        "Opened",
        "Evidence due",
        "Amount",
    ];
    selection
        .list(
            shop,
            columns,
            selection.query(&select, ["opened_at", "id"]),
            row,
        )
        .await
}

/// The codes are Stripe's, so the pages are too.
pub(super) async fn codes(shop: &Shop, selection: &Selection) -> Result<Listing> {
    let after = Some(selection.after.as_str()).filter(|after| crate::values::typed::is_id(after));
    let query = json!({ "limit": selection.rows.min(100), "starting_after": after, "expand": ["data.promotion.coupon"] });
    let page: crate::services::stripe::List<PromotionCode> =
        shop.stripe.get(PromotionCode::PATH, query).await?;
    let mut rows = Vec::new();
    for code in &page.data {
        let total = |figure| {
            sql!(
                "SELECT CAST(SUM(value) AS BIGINT) FROM daily_figures WHERE name = $1",
                format!("{figure}{}", code.id)
            )
            .number(&shop.db)
        };
        let coupon = referrals::coupon_of(shop, code).await?;
        let amount_off = || {
            Money::new(
                coupon.amount_off.unwrap_or(0),
                coupon.currency.as_deref().unwrap_or(CURRENCY),
            )
            .to_string()
        };
        let cells = vec![
            Cell::text(&code.code),
            Cell::text(
                coupon
                    .percent_off
                    .map_or_else(amount_off, |percent| format!("{percent}%")),
            ),
            if code.active {
                Cell::state("active", Tone::Good)
            } else {
                Cell::state("retired", Tone::Plain)
            },
            Cell::text(
                code.max_redemptions
                    .map_or("None".into(), |most| most.to_string()),
            ),
            Cell::Number(total(figures::CODE_USES).await?),
            Cell::Money(Money::cad(total(figures::CODE_REVENUE).await?)),
        ];
        rows.push(Row {
            can_act: code.active,
            ..Row::new(0, code.id.clone(), cells)
        });
    }
    let next = page
        .data
        .last()
        .filter(|_| page.has_more)
        .map(|last| last.id.clone());
    Ok(Listing {
        columns: &["Code", "Discount", "Status", "Limit", "Uses", "Revenue"],
        rows,
        next,
    })
}
