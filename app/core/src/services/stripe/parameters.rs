//! Our values in the shapes that the builders take.

use stripe_checkout::{
    CheckoutSessionMode,
    checkout_session::{
        CreateCheckoutSession, CreateCheckoutSessionAutomaticTax, CreateCheckoutSessionLineItems,
        CreateCheckoutSessionLineItemsPriceData, CreateCheckoutSessionManagedPayments, ProductData,
    },
};
use stripe_product::price::{CreatePrice, CreatePriceProductData};
use stripe_types::Currency;

use super::Metadata;
use crate::{settings::StripeSettings, values::money::Money};

pub fn currency(code: &str) -> Currency {
    let Ok(currency) = code.parse();
    currency
}

pub fn metadata<const N: usize>(pairs: [(&str, &str); N]) -> Metadata {
    pairs
        .into_iter()
        .map(|(key, value)| (key.to_owned(), value.to_owned()))
        .collect()
}

/// What every Checkout Session of ours begins with.
pub fn checkout(settings: &StripeSettings, mode: CheckoutSessionMode) -> CreateCheckoutSession {
    // An account may have Stripe as the seller of record by default. Here the owner is the seller.
    let managed = CreateCheckoutSessionManagedPayments {
        enabled: Some(false),
    };
    let request = CreateCheckoutSession::new()
        .mode(mode)
        .managed_payments(managed);
    if settings.automatic_tax {
        request.automatic_tax(CreateCheckoutSessionAutomaticTax::new(true))
    } else {
        request
    }
}

/// A checkout of one thing, paid for once.
pub fn one_time_checkout(
    settings: &StripeSettings,
    name: &str,
    price: &Money,
) -> CreateCheckoutSession {
    let item = one_at(described_price(name, price));
    checkout(settings, CheckoutSessionMode::Payment).line_items([item])
}

/// A price that a checkout describes on the spot, so that none need be stored at Stripe.
pub fn described_price(name: &str, price: &Money) -> CreateCheckoutSessionLineItemsPriceData {
    CreateCheckoutSessionLineItemsPriceData {
        unit_amount: Some(price.cents),
        product_data: Some(ProductData::new(name)),
        ..CreateCheckoutSessionLineItemsPriceData::new(currency(&price.currency))
    }
}

/// A checkout's line for one thing at a described price.
pub fn one_at(price: CreateCheckoutSessionLineItemsPriceData) -> CreateCheckoutSessionLineItems {
    CreateCheckoutSessionLineItems {
        quantity: Some(1),
        price_data: Some(price),
        ..Default::default()
    }
}

/// A product and its price, stored at Stripe and found again by `lookup_key`.
pub fn stored_price(name: &str, price: &Money, lookup_key: &str) -> CreatePrice {
    CreatePrice::new(currency(&price.currency))
        .unit_amount(price.cents)
        .product_data(CreatePriceProductData::new(name))
        .lookup_key(lookup_key)
}
