//! Orders, and each step of one from its payment to its email.

use aether_core::{
    payments::{
        reviews,
        reviews::{Reason, Status},
    },
    records::audit::Why,
    refunds::decisions,
    reports::{Table, Tone, order::OrderFile, search},
    verdicts,
    verdicts::delivery,
};
use leptos::prelude::*;

use super::{
    desk::{Desk, act},
    tables::shown,
};
use crate::{
    ui::{self, View},
    web::{Fields, Id, Page, Reply},
};

pub async fn page(desk: Desk) -> Page {
    let filters = [
        ("All", ""),
        ("Verdicts", "verdict"),
        ("Subscriptions", "subscription"),
        ("Verifications", "execution"),
        ("Overage", "overage"),
    ];
    let table = shown(
        Table::Orders,
        "Paid orders",
        "There are no such orders yet.",
    )
    .filtered(&filters)
    .plain(&desk)
    .await?;
    desk.page(
        "Orders",
        [
            desk.search("orders/search", "Order number, Stripe id or email address"),
            table,
        ],
    )
}

pub async fn order(desk: Desk, Id(number): Id) -> Page {
    let file = OrderFile::open(&desk.shop, &desk.by, &number).await?;
    let about = [("number", number.as_str())];
    let mut facts = facts(&file);
    facts.extend(file.reviews.iter().map(|review| {
        (
            "Review",
            ui::link(
                format!("{}: {}", review.reason.words(), review.status).replace('_', " "),
                review.page(),
            ),
        )
    }));
    facts.extend(file.disputes.iter().map(|dispute| {
        (
            "Dispute",
            ui::link(
                dispute.kind.name(),
                format!("/admin/disputes/{}", dispute.id),
            ),
        )
    }));
    let trouble = |(job, cause): &(String, String)| {
        ui::note(
            Tone::Bad,
            [
                ui::para(cause),
                desk.form("jobs/retry", &[("job", job)])
                    .submit_quietly("Retry now"),
            ],
        )
    };
    let can_resend = file
        .order
        .as_ref()
        .is_some_and(|order| order.status == verdicts::Status::Ready && order.erased_at.is_none());
    let resend = can_resend.then(|| {
        desk.form("orders/resend", &about)
            .submit_quietly("Resend the email")
    });
    let mut body: Vec<_> = file.troubles.iter().map(trouble).collect();
    body.extend([
        ui::facts(facts),
        ui::actions(
            [resend, run_again_button(&desk, &file)]
                .into_iter()
                .flatten(),
        ),
        desk.history(&file.steps),
    ]);
    if file.refundable > 0
        && file
            .reviews
            .iter()
            .all(|review| review.status != Status::Open)
    {
        let form = desk.form("orders/review", &about).select(
            "reason",
            "What happened",
            Reason::ALL
                .iter()
                .map(|reason| (reason.as_str(), reason.words())),
        );
        body.push(ui::section(
            "Open a refund review",
            [form.line("why", "Note", "").submit_quietly("Open a review")],
        ));
    }
    desk.page(&format!("Order {number}"), body)
}

pub fn facts(file: &OrderFile) -> Vec<(&'static str, View)> {
    let payment = &file.payment;
    let tax = if payment.tax > 0 {
        format!(", with {} of tax", payment.money(payment.tax))
    } else {
        String::new()
    };
    let state = |status: &str, failure: Option<&str>| {
        ui::text(
            failure
                .map_or(status.into(), |failure| format!("{status}: {failure}"))
                .replace('_', " "),
        )
    };
    let mut facts = vec![
        ("Bought", ui::text(file.what())),
        (
            "Paid",
            ui::text(format!("{}{tax}", payment.money(payment.total))),
        ),
    ];
    facts.extend(file.order.as_ref().map(|order| {
        (
            "Delivery",
            state(
                order.status.as_str(),
                order.failure.map(|failure| failure.as_str()),
            ),
        )
    }));
    facts.extend(file.execution.as_ref().map(|run| {
        (
            "Execution",
            state(
                run.status.as_str(),
                run.failure.map(|failure| failure.as_str()),
            ),
        )
    }));
    facts.extend(
        file.execution
            .as_ref()
            .and_then(|run| run.profile.as_ref())
            .map(|profile| ("Profile", ui::code(profile))),
    );
    facts.extend(file.refunds.iter().map(|refund| {
        (
            "Refund",
            ui::text(format!(
                "{}, {}",
                payment.money(refund.amount),
                refund.status
            )),
        )
    }));
    facts.extend(
        payment
            .account_id
            .as_ref()
            .map(|id| ("Account", ui::link(id, format!("/admin/accounts/{id}")))),
    );
    facts.extend(
        payment
            .payment_intent
            .as_ref()
            .or(payment.invoice_id.as_ref())
            .map(|id| ("At Stripe", ui::code(id))),
    );
    facts
}

pub fn run_again_button(desk: &Desk, file: &OrderFile) -> Option<View> {
    let order = file.order.as_ref().filter(|order| order.can_run_again())?;
    Some(
        desk.form("orders/run-again", &[("number", &order.number)])
            .submit_quietly("Run the verdict again"),
    )
}

#[server(prefix = "/forms", endpoint = "admin/orders/search")]
async fn search_orders(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        let found = search::orders(&shop, &by, form.get("search"))
            .await?
            .into_iter()
            .map(|payment| {
                let label = format!(
                    "{}: {}, {}, {}",
                    payment.number,
                    payment.purchase.name(),
                    payment.money(payment.total),
                    shop.settings.date(payment.paid_at)
                );
                (label, format!("/admin/orders/{}", payment.number))
            });
        Ok(Reply::Show(found.collect()))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/orders/resend")]
async fn resend_verdict(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        delivery::resend(&shop, &by, form.id("number"))
            .await
            .and(Reply::tell("The email is queued again."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/orders/run-again")]
async fn run_verdict_again(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        decisions::run_again(&shop, &by, form.id("number"))
            .await
            .and(Reply::tell("The verdict is being written again."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/orders/review")]
async fn open_review(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        let (reason, why) = (
            Reason::choose("reason", form.get("reason"))?,
            Why::optional(form.get("why"))?,
        );
        Ok(Reply::Go(format!(
            "/admin/refunds/{}",
            reviews::open_as_admin(&shop, &by, form.id("number"), reason, &why).await?
        )))
    })
    .await
}
