//! What a movement of money was worth in the account's balance, and what Stripe kept of it.

use serde::{Deserialize, Deserializer};
use serde_json::Value;

use super::reading::id_of;
use crate::values::ids::PaymentIntentId;

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct BalanceTransaction {
    pub id: String,
    pub created: i64,
    pub reporting_category: String,
    pub currency: String,
    pub amount: i64,
    pub fee: i64,
    /// Blank unless the request expands it.
    #[serde(deserialize_with = "source_or_blank")]
    pub source: TransactionSource,
}

/// A charge, a refund or a dispute. Anything else, such as a payout, has no PaymentIntent.
#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct TransactionSource {
    pub id: String,
    pub amount: i64,
    pub currency: String,
    #[serde(deserialize_with = "id_of")]
    pub payment_intent: Option<PaymentIntentId>,
}

fn source_or_blank<'de, D: Deserializer<'de>>(field: D) -> Result<TransactionSource, D::Error> {
    let source = Value::deserialize(field)?;
    Ok(TransactionSource::deserialize(source).unwrap_or_default())
}
