//! Stripe's objects for recurring billing.

use serde::Deserialize;

use super::{
    BillingReason, Interval, InvoicePaymentStatus, InvoiceStatus, Metadata, SubscriptionStatus,
    reading::{List, id_of},
};
use crate::values::{
    address::EmailAddress,
    clock::Time,
    ids::{CustomerId, InvoiceId, PaymentIntentId, PriceId, SubscriptionId},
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
    pub currency: String,
    pub recurring: Option<Recurring>,
    pub metadata: Metadata,
}

impl Price {
    pub fn amount(&self) -> Money {
        Money::new(self.unit_amount, &self.currency)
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
    pub current_period_end: i64,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Invoice {
    pub id: InvoiceId,
    pub status: InvoiceStatus,
    pub billing_reason: BillingReason,
    pub created: i64,
    pub currency: String,
    pub amount_paid: i64,
    pub total_taxes: Vec<Tax>,
    pub status_transitions: Transitions,
    pub lines: List<InvoiceLine>,
    pub parent: InvoiceParent,
    pub metadata: Metadata,
    pub hosted_invoice_url: Option<String>,
    #[serde(deserialize_with = "id_of")]
    pub customer: Option<CustomerId>,
}

impl Invoice {
    pub fn subscription(&self) -> Option<&SubscriptionId> {
        self.parent.subscription_details.subscription.as_ref()
    }

    pub fn is_paid(&self) -> bool {
        self.status == InvoiceStatus::Paid
    }

    /// An invoice for nothing, or one that credit has covered, is paid and brings in no money.
    pub fn brought_money(&self) -> bool {
        self.is_paid() && self.amount_paid > 0
    }

    /// Stripe has tried to collect it, or given up trying.
    pub fn is_owed(&self) -> bool {
        matches!(
            self.status,
            InvoiceStatus::Open | InvoiceStatus::Uncollectible
        )
    }

    pub fn is_renewal(&self) -> bool {
        self.billing_reason == BillingReason::SubscriptionCycle
    }

    pub fn paid(&self) -> Money {
        Money::new(self.amount_paid, &self.currency)
    }

    /// At most what was paid, since credit may have covered the rest.
    pub fn tax_paid(&self) -> Money {
        let tax: i64 = self.total_taxes.iter().map(|tax| tax.amount).sum();
        Money::new(tax.min(self.amount_paid), &self.currency)
    }

    /// The end of the time that the invoice bills for. A credit for unused time buys none.
    pub fn covers_until(&self) -> Time {
        let charges = self.lines.data.iter().filter(|line| line.amount >= 0);
        let end = charges.map(|line| line.period.end).max();
        Time::from_seconds(end.unwrap_or(0))
    }
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Tax {
    pub amount: i64,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Transitions {
    pub finalized_at: Option<i64>,
    pub paid_at: Option<i64>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct InvoiceLine {
    pub amount: i64,
    pub period: Period,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Period {
    pub end: i64,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct InvoiceParent {
    pub subscription_details: SubscriptionDetails,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct SubscriptionDetails {
    #[serde(deserialize_with = "id_of")]
    pub subscription: Option<SubscriptionId>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct InvoiceItem {
    pub id: String,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct InvoicePayment {
    pub status: InvoicePaymentStatus,
    pub payment: PaymentOfInvoice,
    #[serde(deserialize_with = "id_of")]
    pub invoice: Option<InvoiceId>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct PaymentOfInvoice {
    #[serde(deserialize_with = "id_of")]
    pub payment_intent: Option<PaymentIntentId>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct PortalSession {
    pub url: String,
}
