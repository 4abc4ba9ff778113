//! Disputes: their evidence, and what becomes of the buyer.

use aether_core::{
    Result,
    disputes::{Dispute, Kind, Question, buyer, evidence},
    records::audit::Why,
    reports::{Table, Tone, order::OrderFile},
    values::money::Money,
};
use leptos::prelude::*;

use super::{
    desk::{Desk, act},
    tables::shown,
};
use crate::{
    ui::{self, View},
    web::{Fields, Form, Id, Page, Reply},
};

pub async fn page(desk: Desk) -> Page {
    let table = shown(
        Table::Disputes,
        "Chargebacks, inquiries and fraud warnings",
        "Nothing is disputed.",
    );
    desk.page(
        "Disputes",
        [table
            .filtered(&[("All", ""), ("Open", "open")])
            .plain(&desk)
            .await?],
    )
}

pub async fn dispute(desk: Desk, Id(id): Id) -> Page {
    let dispute = Dispute::find(&desk.shop.db, &id).await?;
    let file = OrderFile::open(&desk.shop, &desk.by, &dispute.number).await?;
    let mut facts = vec![
        (
            "Order",
            ui::link(&dispute.number, format!("/admin/orders/{}", dispute.number)),
        ),
        ("Bought", ui::text(file.what())),
        (
            "Disputed",
            ui::text(Money::new(dispute.amount, &dispute.currency).to_string()),
        ),
        ("Reason", ui::text(dispute.reason.replace('_', " "))),
        ("Status", ui::text(dispute.status.replace('_', " "))),
    ];
    let times = [
        ("Evidence due", dispute.due_at),
        ("Evidence staged", dispute.staged_at),
        ("Evidence submitted", dispute.submitted_at),
    ];
    facts.extend(
        times
            .into_iter()
            .filter_map(|(name, time)| Some((name, desk.when(time?)))),
    );
    let mut body = vec![ui::facts(facts)];
    body.extend((dispute.kind == Kind::Chargeback).then(|| the_buyer(&desk, &dispute)));
    if evidence::can_be_answered(&dispute) {
        body.push(the_evidence(&desk, &dispute, &file).await?);
    }
    body.push(desk.history(&file.steps));
    desk.page(
        &format!("{} on {}", dispute.kind.name(), dispute.number),
        body,
    )
}

fn the_buyer(desk: &Desk, dispute: &Dispute) -> View {
    let form = |answer| {
        desk.form(
            "disputes/buyer",
            &[("dispute", &dispute.id), ("answer", answer)],
        )
    };
    let main = match dispute.question {
        Some(Question::Suspend) => form("suspend").why().submit_gravely("Suspend the buyer"),
        _ => form("lift").why().submit_quietly("Lift the suspension"),
    };
    let asked = dispute.question.map(|question| {
        ui::note(
            Tone::Waiting,
            [
                ui::para(question.words()),
                form("").submit_quietly("Leave them as they are"),
            ],
        )
    });
    ui::section("The buyer", asked.into_iter().chain([main]))
}

async fn the_evidence(desk: &Desk, dispute: &Dispute, file: &OrderFile) -> Result<View> {
    let text = match &dispute.evidence {
        Some(staged) => staged.clone(),
        None => evidence::draft(&desk.shop, &file.payment).await?,
    };
    let about = [("dispute", dispute.id.as_str())];
    let stage = Form::new(&desk.visit, "admin/disputes/stage", &about).area(
        "text",
        "Drafted from delivery and usage records. Staging sends nothing to the bank.",
        &text,
        12,
        "",
    );
    let submit = dispute.staged_at.map(|_| {
        let form = desk.form("disputes/submit", &about).tick(
            "confirm",
            "I understand that the staged evidence can be submitted only once",
            false,
        );
        ui::group("card", [form.submit("Submit to the bank")])
    });
    Ok(ui::section(
        "Evidence",
        [stage.submit_quietly("Stage at Stripe")]
            .into_iter()
            .chain(submit),
    ))
}

#[server(prefix = "/forms", endpoint = "admin/disputes/buyer")]
async fn decide_on_buyer(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        let answer = Question::parse(form.get("answer"));
        let why = if answer.is_some() {
            Why::required(form.get("why"))?
        } else {
            Why::default()
        };
        buyer::decide(&shop, &by, form.id("dispute"), answer, &why)
            .await
            .and(Reply::tell("Your decision about the buyer is in force."))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/disputes/stage")]
async fn stage_evidence(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| {
        evidence::stage(&shop, &by, form.id("dispute"), form.get("text"))
            .await
            .and(Reply::tell(
                "The evidence is staged at Stripe, and not yet submitted.",
            ))
    })
    .await
}

#[server(prefix = "/forms", endpoint = "admin/disputes/submit")]
async fn submit_evidence(#[server(flatten)] form: Fields) -> Result<(), ServerFnError> {
    act(async move |shop, by| match form.is_ticked("confirm") {
        true => evidence::submit(&shop, &by, form.id("dispute"))
            .await
            .and(Reply::tell("The evidence is submitted.")),
        false => Err(aether_core::Error::invalid(
            "confirm",
            "Tick the box to submit.",
        )),
    })
    .await
}
