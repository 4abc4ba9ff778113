//! Sends the buyer of an execution to Stripe. No code, credit or subscription lowers the price.

use serde_json::json;

use super::VERSION;
use crate::{
    Error, Result, Shop,
    db::sql,
    payments::Purchase,
    services::stripe::{Checkout, Metadata},
    text::wording::PageText,
    values::catalogue::{ExecutionTier, Product},
};

/// An empty `currency` means euros. Nothing is recorded unless Stripe has made the session.
pub async fn start(shop: &Shop, tier: &str, currency: &str) -> Result<Checkout> {
    shop.require_on_sale(Product::Certificates)?;
    let tier = ExecutionTier::choose("tier", tier)?;
    let currency = Some(currency.trim().to_lowercase())
        .filter(|typed| !typed.is_empty())
        .unwrap_or("eur".into());
    if !ExecutionTier::CURRENCIES.contains(&currency.as_str()) {
        return Err(Error::invalid(
            "currency",
            "The currency must be eur or usd.",
        ));
    }
    let (number, name) = (
        Purchase::Execution.new_number(),
        format!("VERIFRAX verification: {}", tier.name()),
    );
    let price = json!({ "currency": currency, "unit_amount": tier.cents(), "product_data": { "name": name } });
    // Terms that are too long for Stripe's page still stand above our own button.
    let terms = Some(shop.wording.passage(PageText::CertifyTerms))
        .filter(|terms| terms.chars().count() <= 1_200);
    // The session itself carries no `tier`, which would mark it as the order of a verdict.
    let parameters = json!({
        "mode": "payment",
        "line_items": [{ "quantity": 1, "price_data": price }],
        "payment_intent_data": { "metadata": metadata(tier), "description": format!("{name}, order {number}") },
        "invoice_creation": { "enabled": true },
        "custom_text": terms.map(|terms| json!({ "submit": { "message": terms } })),
        "automatic_tax": shop.settings.stripe.automatic_tax.then(|| json!({ "enabled": true })),
        "success_url": shop.settings.link("/certify/{CHECKOUT_SESSION_ID}"),
        "cancel_url": shop.settings.link("/certify"),
    });
    let checkout = Checkout::of(shop.stripe.create(parameters, Some(&number)).await?)?;
    sql!(
        "INSERT INTO executions (number, session_id, tier, currency, amount, status, created_at)
                VALUES ($1, $2, $3, $4, $5, 'awaiting_payment', $6)",
        number,
        checkout.session_id,
        tier,
        currency,
        tier.cents(),
        shop.now()
    )
    .run(&shop.db)
    .await?;
    Ok(checkout)
}

pub(super) fn metadata(tier: ExecutionTier) -> Metadata {
    let pairs = [
        ("purpose", "verifrax_execution"),
        ("verifrax_version", VERSION),
        ("execution_type", "single_final"),
        ("price_tier", tier.as_str()),
        ("non_refundable", "true"),
    ];
    pairs
        .into_iter()
        .map(|(key, value)| (key.to_owned(), value.to_owned()))
        .collect()
}
