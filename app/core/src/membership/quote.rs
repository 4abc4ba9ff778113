//! What a change of plan would cost, by Stripe's own preview. Nothing is changed.

use stripe_billing::invoice::{
    CreatePreviewInvoice, CreatePreviewInvoiceSubscriptionDetails as Details,
    CreatePreviewInvoiceSubscriptionDetailsItems as Item,
    CreatePreviewInvoiceSubscriptionDetailsProrationBehavior as Proration,
};

use super::{changes::Change, offers::Offer, reading::Policy};
use crate::{
    Result, Shop,
    accounts::Account,
    services::stripe::{self, Invoice},
    values::{clock::Time, ids::PriceId, money::Money},
};

pub struct Quote {
    pub offer: Offer,
    /// Tax included. None for a change that waits for the renewal.
    pub now: Option<Money>,
    /// With every seat and discount, before tax.
    pub at_renewal: Money,
    pub renews_at: Time,
    pub needs_nda: bool,
}

pub async fn of(shop: &Shop, account: &Account, price_id: &PriceId) -> Result<Quote> {
    let change = Change::check(shop, account, price_id).await?;
    let at_stripe: stripe::Subscription = shop.stripe.fetch(&change.subscription.id).await?;
    let old = Policy::of(&shop.settings).main_item(&at_stripe);
    let item = Item {
        id: Some(old.id),
        price: Some(change.new_price(shop).await?.to_string()),
        quantity: old.quantity.map(i64::unsigned_abs),
        ..Default::default()
    };
    let renewal = preview(shop, &change, &item, Proration::None).await?;
    let subtotal = renewal.recurring_subtotal().unwrap_or(renewal.total);
    let listed = &change.offer.amount;
    let mut quote = Quote {
        now: None,
        at_renewal: listed.with_cents(subtotal - renewal.discount()),
        renews_at: change.subscription.period_end,
        needs_nda: change.needs_nda(shop, account).await?,
        offer: change.offer.clone(),
    };
    if change.is_upgrade() {
        let invoice = preview(shop, &change, &item, Proration::AlwaysInvoice).await?;
        quote.now = Some(listed.with_cents(invoice.amount_due));
        // Another interval begins a new period at once.
        if change.offer.period != change.subscription.period {
            quote.renews_at = invoice.covers_until();
        }
    }
    Ok(quote)
}

async fn preview(
    shop: &Shop,
    change: &Change,
    item: &Item,
    proration: Proration,
) -> Result<Invoice> {
    let details = Details {
        items: Some(vec![item.clone()]),
        proration_behavior: Some(proration),
        ..Default::default()
    };
    let request = CreatePreviewInvoice::new()
        .subscription(change.subscription.id.as_str())
        .subscription_details(details);
    shop.stripe.send(&request).await
}
