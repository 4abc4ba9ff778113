//! Changing a subscription: its items, its trial, how it is collected and when it ends.

use serde_json::{Value, json};

use super::{
    UPDATED,
    lines::sum,
    periods::{begin_period, item, items, period_end},
};
use crate::{
    fields::Fields,
    stripe::{Account, Outcome, params::Params, refusal::Refusal},
};

/// What an update would do.
pub(super) struct Change {
    pub after: Value,
    pub lines: Vec<Value>,
    /// Otherwise the lines wait for the next renewal.
    pub billed_now: bool,
}

impl Account<'_> {
    pub fn update_subscription(&mut self, id: &str, params: &Value) -> Outcome {
        let mut names = params.as_object().into_iter().flatten();
        let mut before = if names.all(|(name, _)| name == "metadata" || name == "expand") {
            self.find("subscription", id)?
        } else {
            self.live_subscription(id)?
        };
        let behavior = params.text("payment_behavior");
        if behavior == "pending_if_incomplete" {
            self.check_pending_update(&before, params)?;
        }
        let Change {
            mut after,
            lines,
            billed_now,
        } = self.work_out_change(&before, params)?;
        let fails = billed_now && self.charge_would_fail(&before, sum(&lines));
        if billed_now {
            self.check_finalizable(before.text("customer"))?;
        }
        if fails && behavior == "error_if_incomplete" {
            return Err(Refusal::with_status(402));
        }
        if after["items"] != before["items"] && !before["pending_update"].is_null() {
            before = self.drop_pending_update(id)?;
            after["pending_update"] = Value::Null;
        }
        if billed_now {
            let invoice = self.bill(&mut after, "subscription_update", lines);
            if fails && behavior == "pending_if_incomplete" {
                self.hold_update(&mut before, &after);
                after = before;
            }
            self.announce(UPDATED, &after);
            self.advance_draft(&invoice)?;
            return self.find("subscription", id);
        }
        if !lines.is_empty() {
            let waiting = [self.notes(id).items("prorations"), &lines].concat();
            self.note(id, json!({"prorations": waiting}));
        }
        if after != before {
            self.announce(UPDATED, &after);
        }
        Ok(after)
    }

    pub(super) fn work_out_change(&mut self, before: &Value, params: &Value) -> Outcome<Change> {
        let mut after = before.clone();
        after["metadata"] = params.metadata_over(&before["metadata"])?;
        self.set_items(&mut after, params.items("items"))?;
        let restarted = self.set_cycle(before, &mut after, params)?;
        self.set_ending(&mut after, params)?;
        set_collection(&mut after, params)?;

        let behavior = params.text("proration_behavior");
        let from = self.proration_date(before, params)?;
        let mut lines = Vec::new();
        if behavior != "none" && before["status"] != "trialing" {
            for old in items(before)
                .iter()
                .filter(|old| !items(&after).contains(old))
            {
                lines.push(self.proration_line(before, old, -1, from));
            }
            for new in items(&after)
                .iter()
                .filter(|new| !restarted && !items(before).contains(new))
            {
                lines.push(self.proration_line(&after, new, 1, from));
            }
        }
        if restarted {
            lines.extend(self.period_lines(&after));
        }
        let billed_now = restarted || (behavior == "always_invoice" && !lines.is_empty());
        Ok(Change {
            after,
            lines,
            billed_now,
        })
    }

    fn proration_date(&self, subscription: &Value, params: &Value) -> Outcome<i64> {
        let period = item(subscription).int("current_period_start")..=period_end(subscription);
        let date = params.number_within("proration_date", period)?;
        if date.is_some() && params["proration_behavior"] == "none" {
            let refusal = Refusal::new("proration_date cannot go with proration_behavior=none.");
            return Err(refusal.param("proration_date"));
        }
        Ok(date.unwrap_or(self.now))
    }

    fn charge_would_fail(&self, subscription: &Value, amount: i64) -> bool {
        let customer = subscription.text("customer");
        amount + self.records.get(customer).int("balance") > 0
            && subscription["collection_method"] == "charge_automatically"
            && !self.pays_by_debit(subscription.id())
            && (self.card_fails(customer) || self.must_authenticate(customer))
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
        let asked = at_period_end.is_some() || !params["cancel_at"].is_null();
        if let Some(schedule) = subscription.given("schedule").filter(|_| asked) {
            return Err(Refusal::new(format!(
                "The subscription is managed by the subscription schedule `{schedule}`, so its \
                 cancellation cannot be changed directly."
            )));
        }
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
}

/// How invoices are collected, and whether that is paused.
fn set_collection(subscription: &mut Value, params: &Value) -> Outcome<()> {
    match &params["pause_collection"] {
        Value::Null => {}
        Value::String(_) => subscription["pause_collection"] = Value::Null,
        pause => {
            subscription["pause_collection"] = json!({
                "behavior": pause.required("behavior")?,
                "resumes_at": pause.number("resumes_at")?,
            });
        }
    }
    if let Some(method) = params.given("collection_method") {
        subscription.set(json!({"collection_method": method, "days_until_due": null}));
    }
    if let Some(days) = params.number_within("days_until_due", 0..=730)? {
        subscription["days_until_due"] = days.into();
    }
    let sent = subscription["collection_method"] == "send_invoice";
    if sent == subscription["days_until_due"].is_null() {
        let refusal =
            Refusal::new("days_until_due and collection_method=send_invoice go together.");
        return Err(refusal.param("days_until_due"));
    }
    Ok(())
}
