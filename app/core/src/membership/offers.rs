//! The subscriptions on sale, and the tier that a Stripe price stands for.

use serde_json::json;

use crate::{
    Error, Result, Shop,
    db::sql,
    services::stripe::Price,
    values::{
        catalogue::{CURRENCY, MEMBER_CENTS, Tier},
        money,
        money::Money,
    },
};

/// Stands in for a price id in the Member offer, which needs no price at Stripe.
pub const MEMBER: &str = "member";
pub const MEMBER_NAME: &str = "Sisters chat: Member";
const MEMBER_LOOKUP_KEY: &str = "aether_member_monthly";

#[derive(Clone, sqlx::FromRow)]
pub struct Offer {
    pub price_id: String,
    pub tier: Tier,
    pub amount: i64,
    pub currency: String,
    pub period: String,
}

impl Offer {
    pub fn member() -> Self {
        Self {
            price_id: MEMBER.into(),
            tier: Tier::Member,
            amount: MEMBER_CENTS,
            currency: CURRENCY.into(),
            period: "month".into(),
        }
    }

    pub fn price(&self) -> String {
        money::recurring(&Money::new(self.amount, &self.currency), &self.period)
    }
}

/// Lowest tier first.
pub async fn all(shop: &Shop) -> Result<Vec<Offer>> {
    let mut offers = vec![Offer::member()];
    offers.extend(sql!("SELECT * FROM offers").all(&shop.db).await?);
    offers.sort_by_key(|offer| (offer.tier, offer.amount));
    Ok(offers)
}

pub async fn find(shop: &Shop, price_id: &str) -> Result<Offer> {
    let offer = all(shop)
        .await?
        .into_iter()
        .find(|offer| offer.price_id == price_id.trim());
    offer.ok_or_else(|| {
        Error::invalid(
            "offer",
            "That plan is not on sale. Choose one from the list.",
        )
    })
}

pub async fn refresh(shop: &Shop) -> Result<()> {
    let mut prices = match shop
        .stripe
        .list::<Price>(json!({ "active": true, "type": "recurring" }))
        .await
    {
        Err(error) if error.is_final() => Vec::new(),
        listed => listed?,
    };
    for id in shop.settings.stripe.price_map.keys() {
        if prices.iter().all(|price| price.id != *id) {
            prices.extend(shop.stripe.find(id).await?);
        }
    }
    let tx = shop.db.begin().await?;
    sql!("DELETE FROM offers").run(&tx).await?;
    for price in prices
        .iter()
        .filter(|price| price.active && price.recurring.is_some())
    {
        if let Some(tier) = tier_of(shop, price).filter(|tier| *tier > Tier::Member) {
            sql!(
                "INSERT INTO offers (price_id, tier, amount, currency, period) VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING",
                price.id,
                tier,
                price.unit_amount,
                price.currency,
                period_of(price)
            )
            .run(&tx)
            .await?;
        }
    }
    tx.commit().await
}

pub(super) fn tier_of(shop: &Shop, price: &Price) -> Option<Tier> {
    let named = price
        .metadata
        .get("tier")
        .and_then(|name| Tier::monthly(name));
    named.or(shop.settings.stripe.price_map.get(&price.id).copied())
}

pub(super) fn period_of(price: &Price) -> String {
    let Some(recurring) = &price.recurring else {
        return "month".into();
    };
    match recurring.interval_count.unwrap_or(1) {
        1 => recurring.interval.clone(),
        count => money::counted(count, &recurring.interval),
    }
}

pub async fn find_member_price(shop: &Shop) -> Result<Option<Price>> {
    Ok(shop
        .stripe
        .list(json!({ "lookup_keys": [MEMBER_LOOKUP_KEY] }))
        .await?
        .into_iter()
        .next())
}

/// A checkout can describe the Member price on the spot. A change of plan and a Payment Link need a stored one.
pub async fn member_price(shop: &Shop) -> Result<Price> {
    if let Some(price) = find_member_price(shop).await? {
        return Ok(price);
    }
    let parameters = json!({
        "currency": CURRENCY,
        "unit_amount": MEMBER_CENTS,
        "recurring": { "interval": "month" },
        "product_data": { "name": MEMBER_NAME },
        "lookup_key": MEMBER_LOOKUP_KEY,
        "metadata": { "tier": Tier::Member },
    });
    shop.stripe.create(parameters, None).await
}
