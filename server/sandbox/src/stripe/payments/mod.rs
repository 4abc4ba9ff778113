//! PaymentIntents and their charges.

mod disputes;
mod fees;
mod refunds;

use std::collections::BTreeMap;

use serde_json::{Value, json};

use self::fees::Movement;
use super::{Account, Outcome, params::Params, refusal::Refusal};
use crate::fields::Fields;

impl Account<'_> {
    pub(super) fn update_intent(&mut self, id: &str, params: &Value) -> Outcome {
        let mut intent = self.find("payment_intent", id)?;
        intent["metadata"] = params.metadata_over(&intent["metadata"])?;
        self.save(&intent);
        Ok(intent)
    }

    /// An intent to pay for a session or an invoice.
    pub(super) fn open_intent(&mut self, amount: i64, bill: &Value, metadata: Value) -> String {
        let fields = json!({
            "amount": amount,
            "amount_capturable": 0,
            "amount_received": 0,
            "currency": bill["currency"],
            "customer": bill["customer"],
            "metadata": metadata,
            "status": "requires_payment_method",
            "capture_method": "automatic",
            "confirmation_method": "automatic",
            "payment_method_types": ["card"],
            "description": null,
            "last_payment_error": null,
            "latest_charge": null,
            "receipt_email": null,
        });
        let intent = self.build("payment_intent", "pi", fields);
        self.save(&intent);
        intent.id().to_owned()
    }

    pub(super) fn capture_intent(&mut self, id: &str, customer: &Value, email: &Value) -> Outcome {
        let mut intent = self.find("payment_intent", id)?;
        intent["customer"] = customer.clone();
        let mut charge = self.build_charge(&intent, true);
        charge["billing_details"]["email"] = email.clone();
        charge["receipt_url"] = self.page_url(&format!("receipt/{}", charge.id())).into();
        self.record_movement(Movement::Charge, &mut charge);
        intent.set(json!({
            "status": "succeeded",
            "amount_received": intent["amount"],
            "latest_charge": charge["id"],
            "last_payment_error": null,
            "next_action": null,
        }));
        self.announce("charge.succeeded", &charge);
        self.announce("payment_intent.succeeded", &intent);
        Ok(intent)
    }

    pub(super) fn decline_intent(&mut self, id: &str) -> Outcome {
        let mut intent = self.find("payment_intent", id)?;
        let charge = self.build_charge(&intent, false);
        let error = Refusal::with_status(402).answer().1["error"].take();
        intent.set(json!({
            "status": "requires_payment_method",
            "latest_charge": charge["id"],
            "last_payment_error": error,
            "next_action": null,
        }));
        self.announce("charge.failed", &charge);
        self.announce("payment_intent.payment_failed", &intent);
        Ok(intent)
    }

    /// The bank wants the cardholder to confirm.
    pub(super) fn challenge_intent(&mut self, id: &str) -> Outcome {
        let mut intent = self.find("payment_intent", id)?;
        intent.set(json!({
            "status": "requires_action",
            "next_action": {"type": "use_stripe_sdk", "use_stripe_sdk": {}},
            "last_payment_error": null,
        }));
        self.announce("payment_intent.requires_action", &intent);
        Ok(intent)
    }

    /// Does nothing when there is no such intent.
    pub(super) fn cancel_intent(&mut self, id: &str) {
        if let Ok(mut intent) = self.find("payment_intent", id) {
            intent.set(json!({"status": "canceled", "canceled_at": self.now, "next_action": null}));
            self.announce("payment_intent.canceled", &intent);
        }
    }

    fn build_charge(&self, intent: &Value, paid: bool) -> Value {
        let fields = json!({
            "amount": intent["amount"],
            "amount_captured": if paid { intent.int("amount") } else { 0 },
            "amount_refunded": 0,
            "currency": intent["currency"],
            "customer": intent["customer"],
            "billing_details": {"address": null, "email": null, "name": null, "phone": null},
            "metadata": intent["metadata"],
            "payment_intent": intent["id"],
            "paid": paid,
            "captured": paid,
            "status": if paid { "succeeded" } else { "failed" },
            "failure_code": (!paid).then_some("card_declined"),
            "balance_transaction": null,
            "disputed": false,
            "refunded": false,
            "receipt_email": null,
            "receipt_url": null,
        });
        self.build("charge", "ch", fields)
    }

    /// The charge that paid an intent.
    fn charge_of(&self, intent: &str) -> Outcome {
        let intent = self.find("payment_intent", intent)?;
        let charge = self
            .find("charge", intent.text("latest_charge"))
            .ok()
            .filter(|charge| charge["paid"] == true);
        charge.ok_or_else(|| Refusal::new("This PaymentIntent has no successful charge."))
    }

    pub(super) fn balance(&self) -> Value {
        let mut totals = BTreeMap::from([("cad", 0)]);
        for charge in self.records.all("charge") {
            *totals.entry(charge.text("currency")).or_default() +=
                charge.int("amount_captured") - charge.int("amount_refunded");
        }
        let available: Value = totals
            .iter()
            .map(|(currency, amount)| json!({"amount": amount, "currency": currency}))
            .collect();
        json!({
            "object": "balance",
            "livemode": self.world.options.livemode,
            "available": available,
            "pending": [],
        })
    }
}
