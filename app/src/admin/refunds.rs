//! Refund reviews, and deciding one.

use aether_core::{
    payments::reviews::{Review, Status},
    records::audit::Why,
    refunds::{
        decisions,
        decisions::{Approval, Policy},
    },
    reports::{Table, Tone, order::OrderFile},
};
use leptos::prelude::*;

use super::{
    desk::{Desk, act},
    orders,
    tables::shown,
};
use crate::{
    ui::{self, View},
    web::{Fields, Id, Page, Reply},
};

pub async fn page(desk: Desk) -> Page {
    let filters = [
        ("Open", ""),
        ("Approved", "approved"),
        ("Declined", "declined"),
        ("Run again", "run_again"),
        ("Settled at Stripe", "settled"),
    ];
    let reviews = shown(
        Table::Reviews,
        "Reviews",
        "There are no such reviews. You can open one from any order.",
    )
    .filtered(&filters)
    .plain(&desk)
    .await?;
    desk.page(
        "Refunds",
        [
            reviews,
            shown(Table::Refunds, "Refunds made", "Nothing has been refunded.")
                .plain(&desk)
                .await?,
        ],
    )
}

pub async fn review(desk: Desk, Id(id): Id) -> Page {
    let review = Review::find((&desk.shop.db).into(), &id).await?;
    let file = OrderFile::open(&desk.shop, &desk.by, &review.number).await?;
    let policy = Policy::of((&desk.shop.db).into(), &review, &file.payment).await?;
    let is_open = review.status == Status::Open;
    let mut facts = vec![
        (
            "Status",
            ui::badge(
                review.status.as_str().replace('_', " "),
                if is_open { Tone::Waiting } else { Tone::Plain },
            ),
        ),
        ("Reason", ui::text(review.reason.words())),
        (
            "Opened by",
            vec![
                ui::text(format!("The {}, on ", review.opened_by)),
                desk.when(review.opened_at),
            ]
            .into_any(),
        ),
        (
            "Order",
            ui::link(&review.number, format!("/admin/orders/{}", review.number)),
        ),
    ];
    facts.extend((!review.note.is_empty()).then(|| ("Their note", ui::text(&review.note))));
    facts.extend(
        review
            .decision
            .as_ref()
            .filter(|note| !note.is_empty())
            .map(|note| ("Decision", ui::text(note))),
    );
    facts.extend(orders::facts(&file));
    let decision = is_open.then(|| decision(&desk, &review, &file, policy));
    desk.page(
        &format!("Review of {}", review.number),
        [ui::facts(facts)]
            .into_iter()
            .chain(decision)
            .chain([desk.history(&file.steps)]),
    )
}

fn decision(desk: &Desk, review: &Review, file: &OrderFile, policy: Policy) -> View {
    let about = [("review", review.id.as_str())];
    let tone = match policy {
        Policy::Grounds => Tone::Good,
        Policy::Goodwill => Tone::Waiting,
        Policy::NoRefund | Policy::ChargedBack => Tone::Bad,
    };
    let approve = matches!(policy, Policy::Grounds | Policy::Goodwill).then(|| {
        let left = file.payment.money(file.refundable);
        let mut form = desk
            .form("refunds/approve", &about)
            .line("amount", &format!("Amount, up to {left}"), &left.decimal())
            .line("why", "Note", "");
        if file.payment.subscription_id.is_some() {
            form = form.tick("cancel", "Cancel the subscription too", false);
        }
        form.submit("Approve refund")
    });
    let decline = desk
        .form("refunds/decline", &about)
        .line("why", "Reason for declining, sent to the customer", "")
        .submit_gravely("Decline");
    let forms = [approve, orders::run_again_button(desk, file), Some(decline)]
        .into_iter()
        .flatten()
        .map(|form| ui::group("card", [form]));
    ui::section(
        "Decision",
        [ui::note(tone, [ui::para(policy.words())])]
            .into_iter()
            .chain(forms),
    )
}

#[server(prefix = "/forms", endpoint = "admin/refunds/approve")]
async fn approve_refund(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        let approval = Approval {
            amount: form.get("amount").into(),
            why: Why::optional(form.get("why"))?,
            cancel_subscription: form.is_ticked("cancel"),
        };
        decisions::approve(&shop, &by, form.id("review"), &approval).await?;
        Reply::tell("The refund is approved. The customer is emailed as soon as Stripe accepts it.")
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/refunds/decline")]
async fn decline_refund(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        decisions::decline(
            &shop,
            &by,
            form.id("review"),
            &Why::required(form.get("why"))?,
        )
        .await?;
        Reply::tell("The refund is declined, and the customer is being told why.")
    })
    .await
}
