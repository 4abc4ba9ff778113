//! Inquiries, chargebacks and early fraud warnings.

use serde_json::{Value, json};

use super::fees::Movement;
use crate::{
    fields::Fields,
    stripe::{Account, DAY, Outcome, params::Params, refusal::Refusal},
};

impl Account<'_> {
    pub fn open_dispute(&mut self, intent: &str, status: &str) -> Outcome {
        let charge = self.charge_of(intent)?;
        let fields = json!({
            "amount": charge["amount"],
            "currency": charge["currency"],
            "charge": charge["id"],
            "payment_intent": intent,
            "reason": "fraudulent",
            "balance_transactions": [],
            "enhanced_eligibility_types": [],
            "metadata": {},
            "evidence": {"enhanced_evidence": {}},
            "evidence_details": {
                "due_by": self.now + 14 * DAY,
                "enhanced_eligibility": {},
                "has_evidence": false,
                "past_due": false,
                "submission_count": 0,
            },
        });
        let dispute = self.build("dispute", "du", fields);
        self.move_dispute(dispute, status, "charge.dispute.created")
    }

    pub fn set_dispute_status(&mut self, id: &str, status: &str) -> Outcome {
        let closed = matches!(status, "won" | "lost" | "warning_closed" | "prevented");
        let event = if closed {
            "charge.dispute.closed"
        } else {
            "charge.dispute.updated"
        };
        let mut dispute = self.find("dispute", id)?;
        if status == "needs_response" && dispute.text("status").starts_with("warning_") {
            // A chargeback has its own deadline. The answer to the inquiry stays on record.
            dispute["evidence_details"]
                .set(json!({"due_by": self.now + 21 * DAY, "past_due": false}));
        }
        self.move_dispute(dispute, status, event)
    }

    /// Evidence is submitted to the bank unless the request says not to.
    pub fn update_dispute(&mut self, id: &str, params: &Value) -> Outcome {
        let mut dispute = self.find("dispute", id)?;
        let mut status = dispute.text("status").to_owned();
        let has_evidence = params["evidence"].is_object();
        let submit = params.flag("submit").unwrap_or(has_evidence);
        if (has_evidence || submit) && !status.ends_with("needs_response") {
            return Err(Refusal::new("This dispute takes no more evidence."));
        }
        dispute["metadata"] = params.metadata_over(&dispute["metadata"])?;
        if has_evidence {
            dispute["evidence"].set(params["evidence"].clone());
            dispute["evidence_details"]["has_evidence"] = true.into();
        }
        if submit {
            let details = &mut dispute["evidence_details"];
            details["submission_count"] = (details.int("submission_count") + 1).into();
            status = status.replace("needs_response", "under_review");
        }
        self.move_dispute(dispute, &status, "charge.dispute.updated")
    }

    fn move_dispute(&mut self, mut dispute: Value, status: &str, event: &str) -> Outcome {
        let money_held = matches!(status, "needs_response" | "under_review" | "lost");
        if money_held {
            let mut charge = self.find("charge", dispute.text("charge"))?;
            charge["disputed"] = true.into();
            self.save(&charge);
        }
        let was_held = dispute["is_charge_refundable"] == false;
        if money_held && !was_held {
            self.record_movement(Movement::Dispute, &mut dispute);
        } else if was_held && !money_held {
            self.record_movement(Movement::DisputeReversal, &mut dispute);
        }
        dispute.set(json!({"status": status, "is_charge_refundable": !money_held}));
        self.announce(event, &dispute);
        Ok(dispute)
    }

    pub fn warn_of_fraud(&mut self, intent: &str) -> Outcome {
        let fields = json!({
            "actionable": true, "charge": self.charge_of(intent)?["id"], "payment_intent": intent,
            "fraud_type": "unauthorized_use_of_card",
        });
        let warning = self.build("radar.early_fraud_warning", "issfr", fields);
        self.announce("radar.early_fraud_warning.created", &warning);
        Ok(warning)
    }
}
