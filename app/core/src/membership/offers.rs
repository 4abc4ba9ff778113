//! The subscriptions on sale, and the tier that a Stripe price stands for.

use std::collections::BTreeMap;

use stripe_product::{
    PriceType,
    price::{CreatePrice, CreatePriceRecurring, CreatePriceRecurringInterval, ListPrice},
};

use crate::{
    Error, Result, Shop,
    db::sql,
    services::stripe::{Interval, Price, parameters},
    values::{
        catalogue::{self, Tier},
        ids::PriceId,
        money::{self, Money},
    },
};

/// Stands in for a price id in the Member offer, which needs no price at Stripe.
pub const MEMBER: &str = "member";
pub const MEMBER_NAME: &str = "Sisters chat: Member";
const MEMBER_LOOKUP_KEY: &str = "aether_member_monthly";

#[derive(Clone, sqlx::FromRow)]
pub struct Offer {
    pub price_id: PriceId,
    pub tier: Tier,
    /// For each period.
    #[sqlx(flatten)]
    pub amount: Money,
    /// "month", "year" or "3 months".
    pub period: String,
}

impl Offer {
    pub fn member() -> Self {
        Self {
            price_id: MEMBER.parse().expect("it has the form of an id"),
            tier: Tier::Member,
            amount: catalogue::member_price(),
            period: Interval::Month.to_string(),
        }
    }

    pub(super) fn is_member(&self) -> bool {
        self.price_id.as_str() == MEMBER
    }

    pub fn price(&self) -> String {
        money::recurring(&self.amount, &self.period)
    }
}

/// Lowest tier first.
pub async fn all(shop: &Shop) -> Result<Vec<Offer>> {
    let mut offers = vec![Offer::member()];
    offers.extend(sql!("SELECT * FROM offers").all(&shop.db).await?);
    offers.sort_by_key(|offer| (offer.tier, offer.amount.cents));
    Ok(offers)
}

pub async fn find(shop: &Shop, price_id: &PriceId) -> Result<Offer> {
    let refusal = "That plan is not on sale. Choose one from the list.";
    all(shop)
        .await?
        .into_iter()
        .find(|offer| offer.price_id.as_str() == price_id.as_str().trim())
        .ok_or_else(|| Error::invalid("offer", refusal))
}

/// Replaces the stored offers with those that Stripe's prices make.
pub async fn refresh(shop: &Shop) -> Result<()> {
    let prices = candidate_prices(shop).await?;
    let tx = shop.db.begin().await?;
    sql!("DELETE FROM offers").run(&tx).await?;
    for offer in prices.iter().filter_map(|price| offer_of(shop, price)) {
        sql!(
            "INSERT INTO offers (price_id, tier, amount, currency, period)
             VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING",
            offer.price_id,
            offer.tier,
            offer.amount.cents,
            offer.amount.currency,
            offer.period
        )
        .run(&tx)
        .await?;
    }
    tx.commit().await
}

/// The recurring prices that Stripe lists, and those that the settings name.
async fn candidate_prices(shop: &Shop) -> Result<Vec<Price>> {
    let request = ListPrice::new().active(true).type_(PriceType::Recurring);
    let mut prices = match shop.stripe.list(&request).await {
        Err(error) if error.is_final() => Vec::new(),
        listed => listed?,
    };
    let mapped = shop.settings.stripe.price_map.keys();
    for id in mapped.filter_map(|id| PriceId::parse(id)) {
        if prices.iter().all(|price| price.id != id) {
            prices.extend(shop.stripe.find(&id).await?);
        }
    }
    Ok(prices)
}

/// Member is always on sale at the catalogue's price, so only a higher tier makes an offer.
fn offer_of(shop: &Shop, price: &Price) -> Option<Offer> {
    let tier = tier_of(&shop.settings.stripe.price_map, price)?;
    let has_one_amount = price.recurring.is_some() && !price.is_tiered();
    let is_on_sale = price.active && has_one_amount && tier > Tier::Member;
    is_on_sale.then(|| Offer {
        price_id: price.id.clone(),
        tier,
        amount: price.amount(),
        period: period_of(price),
    })
}

pub(super) fn tier_of(price_map: &BTreeMap<String, Tier>, price: &Price) -> Option<Tier> {
    let named = price
        .metadata
        .get("tier")
        .and_then(|name| Tier::monthly(name));
    named.or(price_map.get(price.id.as_str()).copied())
}

pub(super) fn period_of(price: &Price) -> String {
    let Some(recurring) = &price.recurring else {
        return Interval::Month.to_string();
    };
    match recurring.interval_count.unwrap_or(1) {
        1 => recurring.interval.to_string(),
        count => money::counted(count, recurring.interval.as_str()),
    }
}

pub async fn find_member_price(shop: &Shop) -> Result<Option<Price>> {
    let request = ListPrice::new().lookup_keys([MEMBER_LOOKUP_KEY.to_owned()]);
    Ok(shop.stripe.list(&request).await?.into_iter().next())
}

/// A checkout can describe the Member price on the spot. A change of plan and a Payment Link need a
/// stored one.
pub async fn member_price(shop: &Shop) -> Result<Price> {
    if let Some(price) = find_member_price(shop).await? {
        return Ok(price);
    }
    shop.stripe.send(&member_price_request()).await
}

pub(crate) fn member_price_request() -> CreatePrice {
    parameters::stored_price(MEMBER_NAME, &catalogue::member_price(), MEMBER_LOOKUP_KEY)
        .recurring(CreatePriceRecurring::new(
            CreatePriceRecurringInterval::Month,
        ))
        .metadata(parameters::metadata([("tier", Tier::Member.as_str())]))
}
