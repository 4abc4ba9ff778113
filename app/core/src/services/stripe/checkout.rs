//! Stripe's objects for taking a payment and giving it back.

use serde_json::Value;

use super::{Metadata, id_of, object};
use crate::{
    Result,
    values::{address::EmailAddress, error::Service},
};

object! {
    Session at "checkout/sessions" {
        id: String,
        url: Option<String>,
        mode: String,
        status: String,
        payment_status: String,
        currency: String,
        amount_subtotal: i64,
        amount_total: i64,
        total_details: Totals,
        discounts: Vec<Discount>,
        metadata: Metadata,
        custom_fields: Vec<CustomField>,
        customer_details: CustomerDetails,
        customer_email: Option<String>,
        #[serde(deserialize_with = "id_of")]
        payment_intent: Option<String>,
        #[serde(deserialize_with = "id_of")]
        subscription: Option<String>,
    }
}

impl Session {
    /// A bank debit completes its session days before the money arrives.
    pub fn is_paid(&self) -> bool {
        self.payment_status == "paid"
            || (self.payment_status == "no_payment_required" && self.status == "complete")
    }

    pub fn buyer(&self) -> Option<EmailAddress> {
        EmailAddress::parse(
            self.customer_details
                .email
                .as_ref()
                .or(self.customer_email.as_ref())?,
        )
        .ok()
    }

    /// The text of a Payment Link's field; empty when the field was left blank.
    pub fn field(&self, key: &str) -> Option<&str> {
        self.custom_fields
            .iter()
            .find(|field| field.key == key)
            .map(|field| field.text.value.as_str())
    }
}

#[derive(serde::Serialize, utoipa::ToSchema)]
pub struct Checkout {
    pub session_id: String,
    /// Where the buyer pays.
    pub url: String,
}

impl Checkout {
    pub(crate) fn of(session: Session) -> Result<Self> {
        let url = session
            .url
            .ok_or_else(|| Service::Stripe.failed("the session has no URL"))?;
        Ok(Self {
            session_id: session.id,
            url,
        })
    }
}

object! { Totals { amount_tax: i64 } }
object! { Discount { #[serde(deserialize_with = "id_of")] promotion_code: Option<String> } }
object! { CustomField { key: String, text: FieldText } }
object! { FieldText { value: String } }
object! { CustomerDetails { email: Option<String> } }

object! {
    PaymentIntent at "payment_intents" { id: String, status: String, amount: i64, currency: String, metadata: Metadata }
}

object! {
    Charge at "charges" { id: String, #[serde(deserialize_with = "id_of")] payment_intent: Option<String> }
}

object! {
    PromotionCode at "promotion_codes" {
        id: String,
        code: String,
        active: bool,
        expires_at: Option<i64>,
        max_redemptions: Option<i64>,
        times_redeemed: i64,
        promotion: Promotion,
        restrictions: Restrictions,
    }
}

// The coupon is an id, or the whole object.
object! { Promotion { coupon: Value } }
object! { Restrictions { minimum_amount: Option<i64> } }

object! {
    Coupon at "coupons" {
        id: String,
        valid: Option<bool>,
        percent_off: Option<f64>,
        amount_off: Option<i64>,
        currency: Option<String>,
    }
}

object! {
    Refund at "refunds" {
        id: String,
        amount: i64,
        status: String,
        created: i64,
        failure_reason: Option<String>,
        metadata: Metadata,
        #[serde(deserialize_with = "id_of")]
        payment_intent: Option<String>,
    }
}

object! {
    Dispute at "disputes" {
        id: String,
        status: String,
        reason: String,
        amount: i64,
        currency: String,
        created: i64,
        evidence_details: EvidenceDetails,
        #[serde(deserialize_with = "id_of")]
        charge: Option<String>,
        #[serde(deserialize_with = "id_of")]
        payment_intent: Option<String>,
    }
}

object! { EvidenceDetails { due_by: Option<i64> } }

object! {
    FraudWarning at "radar/early_fraud_warnings" {
        id: String,
        fraud_type: String,
        created: i64,
        #[serde(deserialize_with = "id_of")]
        charge: Option<String>,
        #[serde(deserialize_with = "id_of")]
        payment_intent: Option<String>,
    }
}
