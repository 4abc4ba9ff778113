//! Changes to a subscription that apply only once their invoice is paid.

use serde_json::{Value, json};

use super::{
    UPDATED,
    periods::{items, period_end},
    subscription_of,
};
use crate::{
    fields::Fields,
    stripe::{Account, HOUR, Outcome, refusal::Refusal},
};

/// All that may be sent with `payment_behavior=pending_if_incomplete`.
const SUPPORTED: [&str; 11] = [
    "add_invoice_items",
    "billing_cycle_anchor",
    "discounts",
    "expand",
    "items",
    "metadata",
    "payment_behavior",
    "proration_behavior",
    "proration_date",
    "trial_end",
    "trial_from_plan",
];

impl Account<'_> {
    pub(super) fn check_pending_update(&self, subscription: &Value, params: &Value) -> Outcome<()> {
        let mut names = params
            .as_object()
            .into_iter()
            .flatten()
            .map(|(name, _)| name.as_str());
        let obstacle = if subscription["collection_method"] == "send_invoice" {
            "collection_method=send_invoice"
        } else if self.pays_by_debit(subscription.id()) {
            "a bank debit"
        } else if let Some(name) = names.find(|name| !SUPPORTED.contains(name)) {
            name
        } else {
            return Ok(());
        };
        let message = format!("pending_if_incomplete cannot be used with {obstacle}.");
        Err(Refusal::new(message).param("payment_behavior"))
    }

    /// Keeps `after` for when its latest invoice is paid. The caller saves `before`.
    pub(super) fn hold_update(&mut self, before: &mut Value, after: &Value) {
        let invoice = &after["latest_invoice"];
        let pending = json!({
            "expires_at": (self.now + 23 * HOUR).min(period_end(before)),
            "subscription_items": items(after),
        });
        before.set(json!({"pending_update": pending, "latest_invoice": invoice}));
        let change = json!({
            "items": after["items"],
            "billing_cycle_anchor": after["billing_cycle_anchor"],
            "metadata": after["metadata"],
        });
        self.note(
            before.id(),
            json!({"pending_invoice": invoice, "pending_change": change}),
        );
    }

    pub(super) fn holds_pending_update(&self, invoice: &Value) -> bool {
        self.notes(subscription_of(invoice))["pending_invoice"] == invoice["id"]
    }

    pub(super) fn apply_pending_update(&mut self, id: &str) -> Outcome {
        let mut subscription = self.find("subscription", id)?;
        subscription.set(self.notes(id)["pending_change"].clone());
        self.end_pending_update(
            &mut subscription,
            "customer.subscription.pending_update_applied",
        );
        Ok(subscription)
    }

    /// Gives up on a change that was never paid for, if there is one.
    pub fn drop_pending_update(&mut self, id: &str) -> Outcome {
        let mut subscription = self.find("subscription", id)?;
        if !subscription["pending_update"].is_null() {
            let invoice = self
                .records
                .get(self.notes(id).text("pending_invoice"))
                .clone();
            self.end_pending_update(
                &mut subscription,
                "customer.subscription.pending_update_expired",
            );
            if invoice["status"] == "open" {
                self.void_invoice(invoice.id())?;
            }
        }
        self.find("subscription", id)
    }

    fn end_pending_update(&mut self, subscription: &mut Value, event: &str) {
        self.note(
            subscription.id(),
            json!({"pending_invoice": null, "pending_change": null}),
        );
        subscription["pending_update"] = Value::Null;
        self.announce(UPDATED, subscription);
        self.announce(event, subscription);
    }
}
