//! Stripe's objects for taking a payment and giving it back.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{
    DisputeStatus, IntentStatus, Metadata, PaymentStatus, RefundStatus, SessionMode, SessionStatus,
    reading::id_of,
};
use crate::{
    Result,
    values::{
        address::EmailAddress,
        clock::Time,
        error::Service,
        ids::{
            ChargeId, CouponId, DisputeId, PaymentIntentId, PromotionCodeId, SessionId,
            StripeRefundId, SubscriptionId,
        },
        money::Money,
    },
};

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Session {
    pub id: SessionId,
    pub url: Option<String>,
    pub success_url: String,
    pub created: i64,
    pub mode: SessionMode,
    pub status: SessionStatus,
    pub payment_status: PaymentStatus,
    pub currency: String,
    pub amount_subtotal: i64,
    pub amount_total: i64,
    pub total_details: Totals,
    pub discounts: Vec<Discount>,
    pub metadata: Metadata,
    pub custom_fields: Vec<CustomField>,
    pub customer_details: CustomerDetails,
    pub customer_email: Option<String>,
    pub consent: Consent,
    #[serde(deserialize_with = "id_of")]
    pub payment_intent: Option<PaymentIntentId>,
    #[serde(deserialize_with = "id_of")]
    pub subscription: Option<SubscriptionId>,
}

impl Session {
    /// A bank debit completes its session days before the money arrives.
    pub fn is_paid(&self) -> bool {
        match self.payment_status {
            PaymentStatus::Paid => true,
            PaymentStatus::NoPaymentRequired => self.status == SessionStatus::Complete,
            PaymentStatus::Unpaid | PaymentStatus::Unknown(_) => false,
        }
    }

    pub fn has_consent(&self) -> bool {
        self.consent.terms_of_service == "accepted"
    }

    pub fn has_expired(&self) -> bool {
        self.status == SessionStatus::Expired
    }

    /// Before any discount and tax.
    pub fn subtotal(&self) -> Money {
        Money::new(self.amount_subtotal, &self.currency)
    }

    pub fn total(&self) -> Money {
        Money::new(self.amount_total, &self.currency)
    }

    pub fn tax(&self) -> Money {
        Money::new(self.total_details.amount_tax, &self.currency)
    }

    pub fn promotion_code(&self) -> Option<&PromotionCodeId> {
        self.discounts
            .iter()
            .find_map(|discount| discount.promotion_code.as_ref())
    }

    pub fn buyer(&self) -> Option<EmailAddress> {
        let typed = self.customer_details.email.as_ref();
        let prefilled = self.customer_email.as_ref();
        EmailAddress::parse(typed.or(prefilled)?).ok()
    }

    /// The text of a Payment Link's field; empty when the field was left blank.
    pub fn field(&self, key: &str) -> Option<&str> {
        self.custom_fields
            .iter()
            .find(|field| field.key == key)
            .map(|field| field.text.value.as_str())
    }
}

#[derive(Serialize, utoipa::ToSchema)]
pub struct Checkout {
    #[schema(value_type = String)]
    pub session_id: SessionId,
    /// Where the buyer pays.
    pub url: String,
}

impl Checkout {
    pub(crate) fn of(session: Session) -> Result<Self> {
        let url = session
            .url
            .ok_or_else(|| Service::Stripe.failed("the new Checkout Session has no URL"))?;
        Ok(Self {
            session_id: session.id,
            url,
        })
    }
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Consent {
    pub terms_of_service: String,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Totals {
    pub amount_discount: i64,
    pub amount_tax: i64,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Discount {
    #[serde(deserialize_with = "id_of")]
    pub promotion_code: Option<PromotionCodeId>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct CustomField {
    pub key: String,
    pub text: FieldText,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct FieldText {
    pub value: String,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct CustomerDetails {
    pub email: Option<String>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct PaymentIntent {
    pub id: PaymentIntentId,
    pub status: IntentStatus,
    pub amount: i64,
    pub currency: String,
    pub metadata: Metadata,
}

impl PaymentIntent {
    pub fn total(&self) -> Money {
        Money::new(self.amount, &self.currency)
    }
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Charge {
    pub id: ChargeId,
    #[serde(deserialize_with = "id_of")]
    pub payment_intent: Option<PaymentIntentId>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct PromotionCode {
    pub id: PromotionCodeId,
    pub code: String,
    pub active: bool,
    pub expires_at: Option<i64>,
    pub max_redemptions: Option<i64>,
    pub times_redeemed: i64,
    pub promotion: Promotion,
    pub restrictions: Restrictions,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Promotion {
    /// An id, or the whole object.
    pub coupon: Value,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Restrictions {
    pub minimum_amount: Option<i64>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Coupon {
    pub id: CouponId,
    pub valid: Option<bool>,
    pub percent_off: Option<f64>,
    pub amount_off: Option<i64>,
    pub currency: Option<String>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Refund {
    pub id: StripeRefundId,
    pub amount: i64,
    pub status: RefundStatus,
    pub created: i64,
    pub failure_reason: Option<String>,
    pub metadata: Metadata,
    #[serde(deserialize_with = "id_of")]
    pub payment_intent: Option<PaymentIntentId>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Dispute {
    pub id: DisputeId,
    pub status: DisputeStatus,
    pub reason: String,
    pub amount: i64,
    pub currency: String,
    pub created: i64,
    pub evidence_details: EvidenceDetails,
    #[serde(deserialize_with = "id_of")]
    pub charge: Option<ChargeId>,
    #[serde(deserialize_with = "id_of")]
    pub payment_intent: Option<PaymentIntentId>,
}

impl Dispute {
    pub fn disputed(&self) -> Money {
        Money::new(self.amount, &self.currency)
    }

    /// Stripe says zero when the bank takes no answer.
    pub fn evidence_due_at(&self) -> Option<Time> {
        let due = self.evidence_details.due_by.filter(|due| *due > 0);
        due.map(Time::from_seconds)
    }
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct EvidenceDetails {
    pub due_by: Option<i64>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct FraudWarning {
    pub id: DisputeId,
    pub fraud_type: String,
    pub created: i64,
    #[serde(deserialize_with = "id_of")]
    pub charge: Option<ChargeId>,
    #[serde(deserialize_with = "id_of")]
    pub payment_intent: Option<PaymentIntentId>,
}
