//! Sends a buyer to Stripe. The price comes from the catalogue, whatever the request says.

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Question, metadata, referrals};
use crate::{
    Error, Result, Shop,
    db::sql,
    payments::Purchase,
    services::stripe::Checkout,
    values::{
        catalogue::{Product, VerdictTier},
        secrets,
    },
};

/// What the buyer had typed, for when they come back unpaid.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Draft {
    pub tier: String,
    pub query: String,
    pub referral_code: String,
}

/// Nothing is recorded unless Stripe has made the session.
pub async fn start(shop: &Shop, draft: &Draft) -> Result<Checkout> {
    shop.require_on_sale(Product::Verdicts)?;
    let tier = VerdictTier::choose("tier", &draft.tier)?;
    let question = Question::parse(&draft.query)?;
    let promotion = referrals::look_up(shop, &draft.referral_code, tier).await?;
    let (number, return_token, price) = (
        Purchase::Verdict.new_number(),
        secrets::token(),
        tier.price(),
    );
    let item = json!({ "name": format!("AETHER {}", tier.name()) });
    let parameters = json!({
        "mode": "payment",
        "line_items": [{ "quantity": 1, "price_data": { "currency": price.currency, "unit_amount": price.cents, "product_data": item } }],
        "metadata": metadata::write(tier, &question),
        "payment_intent_data": { "description": format!("AETHER {}, order {number}", tier.name()) },
        "discounts": promotion.as_ref().map(|id| json!([{ "promotion_code": id }])),
        "automatic_tax": shop.settings.stripe.automatic_tax.then(|| json!({ "enabled": true })),
        "success_url": shop.settings.link("/result/{CHECKOUT_SESSION_ID}"),
        "cancel_url": shop.settings.link(&format!("/ask/{return_token}")),
    });
    let session = shop
        .stripe
        .create(parameters, Some(&number))
        .await
        .map_err(|error| match error.outage() {
            Some(outage) if outage.is_final && promotion.is_some() => Error::invalid(
                "referral_code",
                "That referral code cannot be used for this order.",
            ),
            _ => error,
        })?;
    let checkout = Checkout::of(session)?;
    sql!(
        "INSERT INTO orders (number, session_id, tier, status, draft_id, sealed_draft, created_at)
         VALUES ($1, $2, $3, 'awaiting_payment', $4, $5, $6)",
        number,
        checkout.session_id,
        tier,
        shop.vault.hash("draft", &return_token),
        shop.vault.with(&return_token).seal(draft),
        shop.now()
    )
    .run(&shop.db)
    .await?;
    Ok(checkout)
}

/// None once the order is paid or has expired.
pub async fn draft(shop: &Shop, return_token: &str) -> Result<Option<Draft>> {
    let sealed = sql!(
        "SELECT sealed_draft FROM orders WHERE draft_id = $1",
        shop.vault.hash("draft", return_token)
    );
    sealed
        .value::<String>(&shop.db)
        .await?
        .map(|sealed| shop.vault.with(return_token).open(&sealed))
        .transpose()
}
