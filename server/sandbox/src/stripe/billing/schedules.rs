//! Subscription schedules. While one is attached, it alone says when its subscription ends.

use serde_json::{Value, json};

use super::{
    UPDATED,
    periods::{item, items, period_end},
};
use crate::{
    fields::Fields,
    stripe::{Account, DAY, Outcome, params::Params, refusal::Refusal},
};

impl Account<'_> {
    /// One phase on today's terms, to a year past this period or to a cancellation already set.
    pub fn attach_schedule(&mut self, id: &str) -> Outcome {
        let mut subscription = self.live_subscription(id)?;
        if !subscription["schedule"].is_null() {
            return Err(Refusal::new("This subscription already has a schedule."));
        }
        let start = item(&subscription).int("current_period_start");
        let cancel_at = subscription["cancel_at"].as_i64();
        let end = cancel_at.unwrap_or(period_end(&subscription) + 365 * DAY);
        let terms = items(&subscription).iter().map(|item| {
            json!({"price": item["price"]["id"], "quantity": item["quantity"], "discounts": []})
        });
        let fields = json!({
            "customer": subscription["customer"],
            "subscription": id,
            "status": "active",
            "billing_mode": subscription["billing_mode"],
            "end_behavior": if cancel_at.is_some() { "cancel" } else { "release" },
            "current_phase": {"start_date": start, "end_date": end},
            "phases": [{
                "start_date": start,
                "end_date": end,
                "currency": subscription["currency"],
                "items": terms.collect::<Value>(),
                "add_invoice_items": [],
                "discounts": [],
                "proration_behavior": "create_prorations",
            }],
            "default_settings": {
                "billing_cycle_anchor": "automatic",
                "collection_method": subscription["collection_method"],
                "invoice_settings": {"issuer": {"type": "self"}},
            },
            "canceled_at": null,
            "completed_at": null,
            "released_at": null,
            "released_subscription": null,
            "metadata": {},
        });
        let schedule = self.build("subscription_schedule", "sub_sched", fields);
        self.announce("subscription_schedule.created", &schedule);
        subscription["schedule"] = schedule["id"].clone();
        self.announce(UPDATED, &subscription);
        Ok(schedule)
    }

    pub fn release_schedule(&mut self, id: &str, params: &Value) -> Outcome {
        let mut schedule = self.find("subscription_schedule", id)?;
        if schedule["status"] != "active" {
            return Err(Refusal::new(format!(
                "A schedule that is {} cannot be released.",
                schedule.text("status")
            )));
        }
        let mut subscription = self.find("subscription", schedule.text("subscription"))?;
        subscription["schedule"] = Value::Null;
        if params.flag("preserve_cancel_date") != Some(true) {
            subscription.set(
                json!({"cancel_at": null, "cancel_at_period_end": false, "canceled_at": null}),
            );
        }
        schedule.set(json!({
            "status": "released",
            "released_at": self.now,
            "released_subscription": subscription["id"],
            "subscription": null,
            "current_phase": null,
        }));
        self.announce("subscription_schedule.released", &schedule);
        self.announce(UPDATED, &subscription);
        Ok(schedule)
    }

    pub(super) fn cancel_schedule_of(&mut self, subscription: &Value) {
        let id = subscription.text("schedule");
        if let Ok(mut schedule) = self.find("subscription_schedule", id) {
            schedule
                .set(json!({"status": "canceled", "canceled_at": self.now, "current_phase": null}));
            self.announce("subscription_schedule.canceled", &schedule);
        }
    }
}
