//! Changing a subscription: its price, its trial, and when it ends.

use serde_json::{Value, json};

use super::{
    periods::{begin_period, item, period_end},
    subscriptions::full_price,
};
use crate::{
    fields::Fields,
    stripe::{Account, HOUR, Outcome, params::Params, refusal::Refusal},
};

const UPDATED: &str = "customer.subscription.updated";

impl Account<'_> {
    pub fn update_subscription(&mut self, id: &str, params: &Value) -> Outcome {
        let mut before = self.find("subscription", id)?;
        let only_metadata = params
            .as_object()
            .into_iter()
            .flatten()
            .all(|(key, _)| key == "metadata");
        if before["status"] == "canceled" && !only_metadata {
            return Err(Refusal::new(
                "A canceled subscription can change only its metadata.",
            ));
        }
        let mut after = before.clone();
        after["metadata"] = params.metadata_over(&before["metadata"])?;
        let repriced = self.set_price(&mut after, &params["items"][0])?;
        let restarted = self.set_cycle(&before, &mut after, params)?;
        self.set_ending(&mut after, params)?;
        if repriced && !before["pending_update"].is_null() {
            before = self.drop_pending_update(id)?;
            after["pending_update"] = Value::Null;
        }

        let behavior = params
            .given("proration_behavior")
            .unwrap_or("create_prorations");
        let mut lines = Vec::new();
        if behavior != "none" && (repriced || restarted) && before["status"] != "trialing" {
            lines.push(self.subscription_line(&before, -self.unused(&before), true));
        }
        if restarted || !lines.is_empty() {
            lines.push(self.subscription_line(&after, self.unused(&after), !restarted));
        }
        if restarted || (behavior == "always_invoice" && !lines.is_empty()) {
            return self.bill_change(before, after, lines, params.text("payment_behavior"));
        }
        if !lines.is_empty() {
            self.note(
                id,
                json!({"prorations": ([self.notes(id).items("prorations"), &lines].concat())}),
            );
        }
        if after != before {
            self.announce(UPDATED, &after);
        }
        Ok(after)
    }

    fn set_price(&mut self, subscription: &mut Value, change: &Value) -> Outcome<bool> {
        if change["price"].is_null() && change["price_data"].is_null() {
            return Ok(false);
        }
        if change["id"] != item(subscription)["id"] {
            return Err(
                Refusal::missing("subscription item", change.text("id")).param("items[0][id]")
            );
        }
        let (price, _) = self.price_for(change)?;
        if price["type"] != "recurring" || price["currency"] != subscription["currency"] {
            return Err(
                Refusal::new("The price must recur, in the subscription's currency.")
                    .param("items[0][price]"),
            );
        }
        let changed = price["id"] != item(subscription)["price"]["id"];
        subscription["items"]["data"][0]["price"] = price;
        Ok(changed)
    }

    /// A trial's start or end begins a new period at once, and so does a price with another
    /// interval.
    fn set_cycle(&self, before: &Value, after: &mut Value, params: &Value) -> Outcome<bool> {
        let trialing = before["status"] == "trialing";
        let new_interval = item(before)["price"]["recurring"] != item(after)["price"]["recurring"];
        let trial_end = if params["trial_end"] == "now" {
            None
        } else {
            params.number("trial_end")?
        };
        after.set(match trial_end {
            Some(end) if end <= self.now => {
                return Err(Refusal::new("trial_end is in the past.").param("trial_end"));
            }
            Some(end) => {
                json!({
                    "status": "trialing",
                    "trial_start": self.now,
                    "trial_end": end,
                    "billing_cycle_anchor": end,
                })
            }
            None if trialing && params["trial_end"] == "now" => {
                json!({"status": "active", "trial_end": self.now, "billing_cycle_anchor": self.now})
            }
            None if !trialing && (new_interval || params["billing_cycle_anchor"] == "now") => {
                json!({"billing_cycle_anchor": self.now})
            }
            None => return Ok(false),
        });
        begin_period(after, self.now);
        Ok(true)
    }

    fn set_ending(&self, subscription: &mut Value, params: &Value) -> Outcome<()> {
        let end = period_end(subscription);
        let at_period_end = params.flag("cancel_at_period_end");
        let cancel_at = match (at_period_end, &params["cancel_at"]) {
            (Some(true), Value::Null) => Some(end),
            (Some(false), Value::Null) if subscription["cancel_at_period_end"] == true => None,
            (_, Value::Null) => {
                if subscription["cancel_at_period_end"] == true {
                    subscription["cancel_at"] = end.into();
                }
                return Ok(());
            }
            (Some(_), _) => {
                return Err(Refusal::new(
                    "Give cancel_at or cancel_at_period_end, not both.",
                ));
            }
            (None, at) if at == "" => None,
            (None, at) if at == "min_period_end" || at == "max_period_end" => Some(end),
            (None, _) => params.number("cancel_at")?,
        };
        if cancel_at.is_some_and(|at| at < self.now) {
            return Err(Refusal::new("cancel_at is in the past.").param("cancel_at"));
        }
        subscription.set(json!({
            "cancel_at": cancel_at, "cancel_at_period_end": at_period_end == Some(true),
            "canceled_at": cancel_at.map(|_| self.now),
        }));
        Ok(())
    }

    /// The price of what is left of the period.
    fn unused(&self, subscription: &Value) -> i64 {
        let start = item(subscription).int("current_period_start");
        let end = period_end(subscription);
        let share = ((end - self.now) as f64 / (end - start).max(1) as f64).clamp(0.0, 1.0);
        (full_price(subscription) as f64 * share).round() as i64
    }

    fn bill_change(
        &mut self,
        mut before: Value,
        mut after: Value,
        lines: Vec<Value>,
        behavior: &str,
    ) -> Outcome {
        let id = before.id().to_owned();
        let fails = self.card_fails(before.text("customer"))
            && lines.iter().map(|line| line.int("amount")).sum::<i64>() > 0;
        if fails && behavior == "error_if_incomplete" {
            return Err(Refusal::with_status(402));
        }
        let invoice = self.bill(&mut after, "subscription_update", lines)?;
        if fails && behavior == "pending_if_incomplete" {
            let pending = json!({
                "expires_at": (self.now + 23 * HOUR).min(period_end(&before)),
                "subscription_items": [item(&after)],
            });
            before.set(json!({"pending_update": pending, "latest_invoice": invoice}));
            let change = json!({
                "items": after["items"],
                "billing_cycle_anchor": after["billing_cycle_anchor"],
                "metadata": after["metadata"],
            });
            self.note(
                &id,
                json!({"pending_invoice": invoice, "pending_change": change}),
            );
            after = before;
        }
        self.announce(UPDATED, &after);
        self.collect(&invoice)?;
        self.find("subscription", &id)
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
