//! The receipt for a verdict. It names no buyer and no question, and outlives their deletion.

use aether_core::{
    Error,
    payments::{Payment, Purchase},
    refunds::{Refund, Status},
    values::ids::SessionId,
    verdicts::Order,
};
use leptos::prelude::*;

use crate::{
    ui::Fact,
    web::{Document, Id, Page, Visit, Width},
};

pub async fn page(visit: Visit, Id(session): Id<SessionId>) -> Page {
    let shop = &visit.shop;
    let order = Order::of_session(shop, &session).await?;
    let order = order.filter(|order| order.paid_at.is_some());
    let order = order.ok_or_else(|| Error::not_found("a payment for that order"))?;
    let payment = Payment::find((&shop.db).into(), &order.number).await?;
    let mut refunds = Refund::of_payment((&shop.db).into(), &order.number).await?;
    refunds.retain(|refund| refund.status == Status::Succeeded);
    let tier = order.tier.map(|tier| tier.name());
    let item = format!("AETHER {}", tier.unwrap_or(Purchase::Verdict.name()));
    let body = visit.render(|| {
        view! {
            <Receipt item payment refunds />
            <div class="afterwards">
                <p class="quiet">"To keep it, print this page or save it as a PDF."</p>
                <a class="button" href=format!("/result/{session}")>"Back to your order"</a>
            </div>
        }
    });
    Ok(Document::new("Receipt", Width::Text, body))
}

#[component]
fn Receipt(item: String, payment: Payment, refunds: Vec<Refund>) -> impl IntoView {
    let visit = Visit::current();
    let settings = &visit.shop.settings;
    let seller = [
        Some(settings.shop_name.clone()),
        settings.postal_address.clone(),
        Some(settings.support_email.clone()),
    ];
    let seller = seller.into_iter().flatten().collect::<Vec<_>>().join("\n");
    let mut facts = vec![
        ("Seller", seller),
        ("Date paid", settings.date(payment.paid_at)),
        ("For", item),
        ("Before tax", payment.total.minus(&payment.tax).to_string()),
        ("Tax", payment.tax.to_string()),
        ("Total paid", payment.total.to_string()),
    ];
    facts.extend(refunds.into_iter().map(|refund| {
        let date = settings.date(refund.created_at);
        ("Refunded", format!("{} on {date}", refund.amount))
    }));
    let facts = facts
        .into_iter()
        .map(|(name, value)| view! { <Fact name><p>{value}</p></Fact> });
    view! {
        <article class="ruling receipt">
            <div class="docket">
                <h1>"Receipt"</h1>
                <span>{format!("Order {}", payment.number)}</span>
            </div>
            <dl class="facts">{facts.collect_view()}</dl>
        </article>
    }
}
