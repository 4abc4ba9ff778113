//! Disputes: their list, and the page of one.

mod buyer;
mod evidence;

use aether_core::{
    disputes::{Dispute, Kind},
    reports::{Table, order::OrderFile},
    values::{clock::Time, ids::DisputeId},
};
use leptos::prelude::*;

use self::{buyer::Buyer, evidence::Evidence};
use super::{
    at_stripe::AtStripe,
    desk::Desk,
    history::{History, When},
    tables::{Filter, Report, ReportTable},
};
use crate::{
    ui::Fact,
    web::{Id, Page},
};

pub async fn page(desk: Desk) -> Page {
    let disputes = Report::read(&desk, Table::Disputes).await?;
    Ok(desk.document("Disputes", || {
        view! {
            <ReportTable
                report=disputes
                title="Chargebacks, inquiries and fraud warnings"
                empty="Nothing is disputed."
            >
                <Filter slot label="All" value="" />
                <Filter slot label="Open" value="open" />
            </ReportTable>
        }
    }))
}

pub async fn dispute(desk: Desk, Id(id): Id<DisputeId>) -> Page {
    let dispute = Dispute::find(&desk.shop.db, &id).await?;
    let file = OrderFile::open(&desk.shop, &desk.by, &dispute.number).await?;
    let evidence = evidence::text(&desk.shop, &dispute, &file.payment).await?;
    let is_chargeback = dispute.kind == Kind::Chargeback;
    let is_staged = dispute.staged_at.is_some();
    let question = dispute.question;
    let title = format!("{} on {}", dispute.kind.name(), dispute.number);
    Ok(desk.document(title, || {
        view! {
            <DisputeFacts dispute bought=file.what() />
            {is_chargeback.then(|| view! { <Buyer dispute=id.clone() question /> })}
            {evidence.map(|text| view! { <Evidence dispute=id text is_staged /> })}
            <History steps=file.steps />
        }
    }))
}

#[component]
fn DisputeFacts(dispute: Dispute, #[prop(into)] bought: String) -> impl IntoView {
    let order_page = format!("/admin/orders/{}", dispute.number);
    let disputed = dispute.amount.clone();
    view! {
        <dl class="facts">
            <Fact name="Order"><a href=order_page>{dispute.number.to_string()}</a></Fact>
            <Fact name="At Stripe"><AtStripe id=dispute.id.to_string() /></Fact>
            <Fact name="Bought">{bought}</Fact>
            <Fact name="Disputed">{disputed.to_string()}</Fact>
            <Fact name="Reason">{dispute.reason.replace('_', " ")}</Fact>
            <Fact name="Status">{dispute.status.words()}</Fact>
            <TimeFact name="Evidence due" time=dispute.due_at />
            <TimeFact name="Evidence staged" time=dispute.staged_at />
            <TimeFact name="Evidence submitted" time=dispute.submitted_at />
        </dl>
    }
}

#[component]
fn TimeFact(name: &'static str, time: Option<Time>) -> impl IntoView {
    time.map(|time| view! { <Fact name><When time /></Fact> })
}
