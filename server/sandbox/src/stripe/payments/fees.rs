//! Balance transactions: what each movement of money is worth in CAD, and what Stripe keeps of it.

use serde_json::{Value, json};

use crate::{
    fields::{Fields, new_id},
    stripe::{Account, DAY},
};

const DISPUTE_FEE: i64 = 1_500;

#[derive(Clone, Copy)]
pub enum Movement {
    Charge,
    Refund,
    RefundFailure,
    Dispute,
    DisputeReversal,
}

impl Account<'_> {
    /// Makes the transaction and names it in `source`, which the caller saves. While fees are
    /// delayed, both wait.
    pub(super) fn record_movement(&mut self, movement: Movement, source: &mut Value) {
        let transaction = self.build_transaction(movement, source);
        if self.notes("account")["fees_delayed"] == true {
            let held = [self.notes("account").items("held"), &[transaction]].concat();
            self.note("account", json!({"held": held}));
        } else {
            self.post_transaction(&transaction, source);
        }
    }

    pub fn post_held_transactions(&mut self) {
        let held = self.notes("account").items("held").to_vec();
        self.note("account", json!({"held": []}));
        for transaction in held {
            let mut source = self.records.get(transaction.text("source")).clone();
            self.post_transaction(&transaction, &mut source);
            let event = match source.text("object") {
                "charge" => "charge.updated",
                "refund" => "refund.updated",
                _ => "charge.dispute.updated",
            };
            self.announce(event, &source);
        }
    }

    fn post_transaction(&mut self, transaction: &Value, source: &mut Value) {
        self.save(transaction);
        match transaction.text("type") {
            "adjustment" => {
                let earlier = source.items("balance_transactions");
                source["balance_transactions"] =
                    earlier.iter().chain([transaction]).cloned().collect();
            }
            "refund_failure" => source["failure_balance_transaction"] = transaction["id"].clone(),
            _ => source["balance_transaction"] = transaction["id"].clone(),
        }
    }

    fn build_transaction(&self, movement: Movement, source: &Value) -> Value {
        let rate = exchange_rate(source.text("currency"));
        let worth = (source.int("amount") as f64 * rate.unwrap_or(1.0)).round() as i64;
        let (kind, category, amount, fee) = match movement {
            Movement::Charge => ("charge", "charge", worth, charge_fee(worth, rate.is_some())),
            Movement::Refund => ("refund", "refund", -worth, 0),
            Movement::RefundFailure => ("refund_failure", "refund_failure", worth, 0),
            Movement::Dispute => ("adjustment", "dispute", -worth, DISPUTE_FEE),
            Movement::DisputeReversal => ("adjustment", "dispute_reversal", worth, 0),
        };
        let details =
            (fee > 0).then(|| json!({"type": "stripe_fee", "amount": fee, "currency": "cad"}));
        json!({
            "id": new_id("txn"),
            "object": "balance_transaction",
            "created": self.now,
            "available_on": self.now / DAY * DAY,
            "status": "available",
            "balance_type": "payments",
            "type": kind,
            "reporting_category": category,
            "source": source["id"],
            "currency": "cad",
            "exchange_rate": rate,
            "amount": amount,
            "fee": fee,
            "fee_details": details.as_slice(),
            "net": amount - fee,
            "description": null,
        })
    }
}

/// 2.9% and 30 cents, and 2% more for a conversion.
fn charge_fee(cents: i64, converted: bool) -> i64 {
    let per_thousand = if converted { 49 } else { 29 };
    (cents * per_thousand + 500) / 1_000 + 30
}

/// Canadian cents for one of a currency's smallest unit.
fn exchange_rate(currency: &str) -> Option<f64> {
    match currency {
        "cad" => None,
        "usd" => Some(1.35),
        "eur" => Some(1.5),
        "gbp" => Some(1.75),
        _ => Some(0.9),
    }
}
