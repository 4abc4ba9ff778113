//! Stripe's invoices, and what pays or credits them.

use serde::{Deserialize, de::IgnoredAny};

use super::{
    BillingReason, CollectionMethod, InvoicePaymentStatus, InvoiceStatus, Metadata,
    reading::{List, id_of},
};
use crate::values::{
    clock::Time,
    ids::{CustomerId, InvoiceId, PaymentIntentId, PriceId, SubscriptionId},
    money::Money,
};

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Invoice {
    pub id: InvoiceId,
    pub status: InvoiceStatus,
    pub billing_reason: BillingReason,
    pub created: i64,
    pub currency: String,
    pub collection_method: CollectionMethod,
    pub due_date: Option<i64>,
    pub attempt_count: i64,
    pub last_finalization_error: Option<IgnoredAny>,
    pub subtotal: Option<i64>,
    pub total: i64,
    pub amount_due: i64,
    pub amount_paid: i64,
    pub post_payment_credit_notes_amount: i64,
    pub total_taxes: Vec<Amount>,
    pub total_discount_amounts: Vec<Amount>,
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
        matches!(
            self.billing_reason,
            BillingReason::SubscriptionCycle | BillingReason::Subscription
        )
    }

    pub fn is_first(&self) -> bool {
        matches!(
            self.billing_reason,
            BillingReason::SubscriptionCreate | BillingReason::QuoteAccept
        )
    }

    pub fn bills_a_period(&self) -> bool {
        self.is_first() || self.is_renewal()
    }

    pub fn is_for_a_change(&self) -> bool {
        self.billing_reason == BillingReason::SubscriptionUpdate
    }

    pub fn cannot_be_finalized(&self) -> bool {
        self.status == InvoiceStatus::Draft && self.last_finalization_error.is_some()
    }

    /// None unless the invoice is sent to the customer, who pays it in their own time.
    pub fn due_at(&self) -> Option<Time> {
        let is_charged = self.collection_method == CollectionMethod::ChargeAutomatically;
        let due = self.due_date.filter(|_| !is_charged);
        due.map(Time::from_seconds)
    }

    pub fn discount(&self) -> i64 {
        let discounts = self.total_discount_amounts.iter();
        discounts.map(|discount| discount.amount).sum()
    }

    /// What it asks for a whole period, before discounts and tax. None when it bills no period.
    pub fn recurring_subtotal(&self) -> Option<i64> {
        let lines = self.lines.data.iter().filter(|line| line.is_recurring());
        lines.map(|line| line.amount).reduce(|sum, next| sum + next)
    }

    /// The prices that it charges for, and not those that it credits.
    pub fn prices(&self) -> Vec<PriceId> {
        let charges = self.lines.data.iter().filter(|line| line.amount >= 0);
        let prices = charges.filter_map(|line| line.pricing.price_details.price.clone());
        prices.collect()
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
pub struct Amount {
    pub amount: i64,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Transitions {
    pub finalized_at: Option<i64>,
    pub paid_at: Option<i64>,
    pub marked_uncollectible_at: Option<i64>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct InvoiceLine {
    pub amount: i64,
    pub period: Period,
    pub parent: LineParent,
    pub pricing: LinePricing,
}

impl InvoiceLine {
    pub fn is_proration(&self) -> bool {
        let parent = &self.parent;
        let of_item = parent.invoice_item_details.as_ref();
        parent.subscription_item_details.proration || of_item.is_some_and(|item| item.proration)
    }

    fn is_recurring(&self) -> bool {
        !self.is_proration() && self.parent.invoice_item_details.is_none()
    }
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct LinePricing {
    pub price_details: PriceDetails,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct PriceDetails {
    #[serde(deserialize_with = "id_of")]
    pub price: Option<PriceId>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct LineParent {
    pub subscription_item_details: LineDetails,
    pub invoice_item_details: Option<LineDetails>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct LineDetails {
    pub proration: bool,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Period {
    pub start: i64,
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
pub struct CreditNote {
    #[serde(deserialize_with = "id_of")]
    pub invoice: Option<InvoiceId>,
}
