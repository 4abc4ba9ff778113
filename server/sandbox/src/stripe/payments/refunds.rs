//! Refunds.

use serde_json::{Value, json};

use super::fees::Movement;
use crate::{
    fields::{Fields, new_id},
    stripe::{Account, Outcome, params::Params, refusal::Refusal},
};

impl Account<'_> {
    pub fn create_refund(&mut self, params: &Value) -> Outcome {
        let intent = match params.given("charge") {
            Some(_) => self.named("charge", params, "charge")?["payment_intent"].take(),
            None => self.named("payment_intent", params, "payment_intent")?["id"].take(),
        };
        let mut charge = self.charge_of(intent.as_str().unwrap_or_default())?;
        let blocks = |dispute: &Value| {
            dispute["charge"] == charge["id"] && dispute["is_charge_refundable"] == false
        };
        if self.records.all("dispute").any(blocks) {
            return Err(
                Refusal::new("This charge has been charged back and cannot be refunded.")
                    .code("charge_disputed"),
            );
        }
        let left = charge.int("amount") - charge.int("amount_refunded");
        if left == 0 {
            return Err(Refusal::new("This charge has already been refunded.")
                .code("charge_already_refunded"));
        }
        let amount = params.number("amount")?.unwrap_or(left);
        if !(1..=left).contains(&amount) {
            return Err(Refusal::new(format!(
                "The amount must be from 1 to the {left} not yet refunded."
            ))
            .param("amount"));
        }
        let mut refund = json!({
            "id": new_id("re"),
            "object": "refund",
            "created": self.now,
            "amount": amount,
            "status": "succeeded",
            "balance_transaction": null,
            "currency": charge["currency"],
            "charge": charge["id"],
            "payment_intent": intent,
            "metadata": params.metadata()?,
            "reason": params.given("reason"),
        });
        self.record_movement(Movement::Refund, &mut refund);
        count_refund(&mut charge, amount);
        self.announce("refund.created", &refund);
        self.announce("charge.refunded", &charge);
        Ok(refund)
    }

    pub fn fail_refund(&mut self, id: &str) -> Outcome {
        let mut refund = self.find("refund", id)?;
        if refund["status"] == "failed" {
            return Err(Refusal::new("This refund has already failed."));
        }
        let mut charge = self.find("charge", refund.text("charge"))?;
        count_refund(&mut charge, -refund.int("amount"));
        self.save(&charge);
        refund.set(json!({"status": "failed", "failure_reason": "expired_or_canceled_card"}));
        self.record_movement(Movement::RefundFailure, &mut refund);
        self.announce("refund.updated", &refund);
        self.announce("refund.failed", &refund);
        Ok(refund)
    }
}

fn count_refund(charge: &mut Value, amount: i64) {
    let refunded = charge.int("amount_refunded") + amount;
    charge.set(json!({"amount_refunded": refunded, "refunded": refunded == charge.int("amount")}));
}
