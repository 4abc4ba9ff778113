//! Stripe's objects for recurring billing.

use serde::Deserialize;
use serde_json::Value;

use super::{
    CollectionMethod, Interval, Metadata, SubscriptionStatus,
    reading::{List, id_of},
};
use crate::values::{
    address::EmailAddress,
    ids::{CustomerId, InvoiceId, PriceId, SubscriptionId},
    money::Money,
};

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Customer {
    pub id: CustomerId,
    pub email: Option<String>,
    pub deleted: bool,
}

impl Customer {
    pub fn address(&self) -> Option<EmailAddress> {
        EmailAddress::parse(self.email.as_ref()?).ok()
    }
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Price {
    pub id: PriceId,
    pub active: bool,
    pub unit_amount: i64,
    pub billing_scheme: String,
    pub currency: String,
    pub recurring: Option<Recurring>,
    pub metadata: Metadata,
}

impl Price {
    pub fn amount(&self) -> Money {
        Money::new(self.unit_amount, &self.currency)
    }

    /// It has no one amount.
    pub fn is_tiered(&self) -> bool {
        self.billing_scheme == "tiered"
    }
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Recurring {
    pub interval: Interval,
    pub interval_count: Option<i64>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Subscription {
    pub id: SubscriptionId,
    pub status: SubscriptionStatus,
    pub created: i64,
    pub items: List<SubscriptionItem>,
    pub metadata: Metadata,
    pub cancel_at: Option<i64>,
    pub cancel_at_period_end: bool,
    pub ended_at: Option<i64>,
    pub collection_method: CollectionMethod,
    pub pause_collection: Option<Value>,
    pub discounts: Vec<Value>,
    #[serde(deserialize_with = "id_of")]
    pub schedule: Option<String>,
    #[serde(deserialize_with = "id_of")]
    pub customer: Option<CustomerId>,
    #[serde(deserialize_with = "id_of")]
    pub default_payment_method: Option<String>,
    #[serde(deserialize_with = "id_of")]
    pub latest_invoice: Option<InvoiceId>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct SubscriptionItem {
    pub id: String,
    pub price: Price,
    pub quantity: Option<i64>,
    pub discounts: Vec<Value>,
    pub current_period_end: i64,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Schedule {
    pub id: String,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct PortalSession {
    pub url: String,
}
