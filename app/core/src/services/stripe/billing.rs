//! Stripe's objects for recurring billing.

use super::{List, Metadata, id_of, object};
use crate::values::clock::Time;

object! { Customer at "customers" { id: String, email: Option<String>, deleted: bool } }

object! {
    Price at "prices" {
        id: String,
        active: bool,
        unit_amount: i64,
        currency: String,
        recurring: Option<Recurring>,
        metadata: Metadata,
        #[serde(deserialize_with = "id_of")]
        product: Option<String>,
    }
}

object! { Recurring { interval: String, interval_count: Option<i64> } }

object! {
    Subscription at "subscriptions" {
        id: String,
        status: String,
        created: i64,
        items: List<SubscriptionItem>,
        metadata: Metadata,
        cancel_at: Option<i64>,
        cancel_at_period_end: bool,
        canceled_at: Option<i64>,
        ended_at: Option<i64>,
        trial_end: Option<i64>,
        pending_update: Option<serde_json::Value>,
        #[serde(deserialize_with = "id_of")]
        customer: Option<String>,
        #[serde(deserialize_with = "id_of")]
        default_payment_method: Option<String>,
        #[serde(deserialize_with = "id_of")]
        latest_invoice: Option<String>,
    }
}

impl Subscription {
    pub fn is_over(&self) -> bool {
        matches!(self.status.as_str(), "canceled" | "incomplete_expired")
    }
}

object! { SubscriptionItem { id: String, price: Price, current_period_end: i64 } }

object! {
    Invoice at "invoices" {
        id: String,
        status: String,
        billing_reason: String,
        created: i64,
        currency: String,
        amount_paid: i64,
        attempt_count: i64,
        total_taxes: Vec<Tax>,
        status_transitions: Transitions,
        lines: List<InvoiceLine>,
        parent: InvoiceParent,
        metadata: Metadata,
        hosted_invoice_url: Option<String>,
        #[serde(deserialize_with = "id_of")]
        customer: Option<String>,
    }
}

impl Invoice {
    pub fn subscription(&self) -> Option<&str> {
        self.parent.subscription_details.subscription.as_deref()
    }

    pub fn is_paid(&self) -> bool {
        self.status == "paid"
    }

    pub fn is_renewal(&self) -> bool {
        self.billing_reason == "subscription_cycle"
    }

    /// The end of the time that the invoice bills for. A credit for unused time buys none.
    pub fn covers_until(&self) -> Time {
        let ends = self
            .lines
            .data
            .iter()
            .filter(|line| line.amount >= 0)
            .map(|line| line.period.end);
        Time::from_seconds(ends.max().unwrap_or(0))
    }
}

object! { Tax { amount: i64 } }
object! { Transitions { finalized_at: Option<i64>, paid_at: Option<i64> } }
object! { InvoiceLine { amount: i64, period: Period } }
object! { Period { end: i64 } }
object! { InvoiceParent { subscription_details: SubscriptionDetails } }
object! { SubscriptionDetails { #[serde(deserialize_with = "id_of")] subscription: Option<String> } }
object! { InvoiceItem at "invoiceitems" { id: String } }

object! {
    InvoicePayment at "invoice_payments" {
        status: String,
        payment: PaymentOfInvoice,
        #[serde(deserialize_with = "id_of")]
        invoice: Option<String>,
    }
}

object! { PaymentOfInvoice { #[serde(deserialize_with = "id_of")] payment_intent: Option<String> } }
object! { PortalSession at "billing_portal/sessions" { url: String } }
