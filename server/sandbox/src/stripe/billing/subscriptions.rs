//! A subscription's start, renewals and end.

use serde_json::{Value, json};

use super::{
    UPDATED,
    debits::DEBIT,
    finalizing::stop_advancing,
    items::check_items,
    periods::{begin_period, period_end},
    subscription_of,
};
use crate::{
    fields::{Fields, new_id},
    stripe::{Account, Outcome, account::list_of, refusal::Refusal},
};

#[derive(Clone, Copy, PartialEq)]
pub enum Paying {
    ByCard,
    ByDebit,
    OnInvoice { days: i64 },
}

pub struct Order {
    pub customer: String,
    /// Each price and its quantity.
    pub items: Vec<(Value, i64)>,
    pub metadata: Value,
    pub coupons: Vec<Value>,
    pub trial_end: Option<i64>,
    pub taxed: bool,
    pub paying: Paying,
}

impl Order {
    pub fn new(customer: &str, items: Vec<(Value, i64)>) -> Order {
        Order {
            customer: customer.to_owned(),
            items,
            metadata: json!({}),
            coupons: Vec::new(),
            trial_end: None,
            taxed: false,
            paying: Paying::ByCard,
        }
    }
}

impl Account<'_> {
    pub fn start_subscription(&mut self, order: &Order) -> Outcome {
        let mut subscription = self.build_subscription(order)?;
        self.check_finalizable(&order.customer)?;
        self.set_coupons(&mut subscription, &order.coupons);
        let lines = self.period_lines(&subscription);
        let invoice = self.bill(&mut subscription, "subscription_create", lines);
        self.finalize(&invoice, None)?;
        self.announce("customer.subscription.created", &subscription);
        let invoice = match order.paying {
            Paying::ByCard => self.pay_invoice(&invoice)?,
            _ => self.collect(&invoice)?,
        };
        self.move_subscription(&invoice, "incomplete", "active");
        self.find("subscription", subscription.id())
    }

    pub(super) fn build_subscription(&self, order: &Order) -> Outcome {
        let id = new_id("sub");
        let items: Vec<_> = order
            .items
            .iter()
            .map(|(price, quantity)| self.build_item(&id, price, *quantity))
            .collect();
        let currency = order.items.first().map(|(price, _)| &price["currency"]);
        check_items(&items, currency.unwrap_or(&Value::Null))?;
        let trial_end = order.trial_end.filter(|end| *end > self.now);
        let status = match order.paying {
            _ if trial_end.is_some() => "trialing",
            Paying::ByCard => "incomplete",
            _ => "active",
        };
        let (collection_method, days_until_due) = match order.paying {
            Paying::OnInvoice { days } => ("send_invoice", Some(days)),
            _ => ("charge_automatically", None),
        };
        let fields = json!({
            "id": id,
            "customer": order.customer,
            "currency": currency,
            "metadata": order.metadata,
            "status": status,
            "start_date": self.now,
            "items": list_of(&format!("/v1/subscription_items?subscription={id}"), items),
            "billing_cycle_anchor": trial_end.unwrap_or(self.now),
            "trial_start": trial_end.map(|_| self.now),
            "trial_end": trial_end,
            "automatic_tax": {"enabled": order.taxed},
            "billing_mode": {"type": "flexible"},
            "billing_schedules": [],
            "collection_method": collection_method,
            "days_until_due": days_until_due,
            "payment_settings": {
                "payment_method_types": (order.paying == Paying::ByDebit).then_some([DEBIT]),
            },
            "discounts": [],
            "invoice_settings": {"issuer": {"type": "self"}},
            "cancel_at": null,
            "cancel_at_period_end": false,
            "canceled_at": null,
            "ended_at": null,
            "pause_collection": null,
            "pending_update": null,
            "schedule": null,
            "description": null,
        });
        let mut subscription = self.build("subscription", "sub", fields);
        begin_period(&mut subscription, self.now);
        Ok(subscription)
    }

    /// The period moves on at once. Its invoice is a draft for an hour, if that was asked for.
    pub fn renew(&mut self, id: &str) -> Outcome {
        let mut subscription = self.drop_pending_update(id)?;
        if subscription["status"] == "trialing" {
            subscription["status"] = "active".into();
        }
        begin_period(&mut subscription, self.now);
        let waiting = self.notes(id).items("prorations");
        let lines = [waiting, &self.period_lines(&subscription)].concat();
        self.note(id, json!({"prorations": []}));
        let invoice = self.bill(&mut subscription, "subscription_cycle", lines);
        self.announce(UPDATED, &subscription);
        let waits = self.notes("account")["renewals_drafted"] == true
            || self.notes(id)["drafted_at"] == self.now;
        if !waits {
            self.advance_draft(&invoice)?;
        }
        Ok(subscription)
    }

    pub fn draft_next_renewal(&mut self, id: &str) -> Outcome {
        let subscription = self.find("subscription", id)?;
        self.note(id, json!({"drafted_at": period_end(&subscription)}));
        Ok(subscription)
    }

    /// What it still owes stays open or a draft, but Stripe stops trying to collect it.
    pub fn cancel_subscription(&mut self, id: &str) -> Outcome {
        if self.find("subscription", id)?["status"] == "canceled" {
            return Err(Refusal::missing("subscription", id));
        }
        let mut subscription = self.drop_pending_update(id)?;
        let advancing = |one: &Value| subscription_of(one) == id && one["auto_advance"] == true;
        for mut invoice in self.select("invoice", &advancing) {
            stop_advancing(&mut invoice);
            self.save(&invoice);
        }
        if subscription["cancel_at"]
            .as_i64()
            .is_none_or(|at| at > self.now)
        {
            subscription.set(
                json!({"cancel_at": null, "cancel_at_period_end": false, "canceled_at": self.now}),
            );
        }
        subscription.set(json!({"status": "canceled", "ended_at": self.now}));
        self.cancel_schedule_of(&subscription);
        self.announce("customer.subscription.deleted", &subscription);
        Ok(subscription)
    }

    /// The portal sets `cancel_at` and leaves `cancel_at_period_end` false.
    pub fn cancel_in_portal(&mut self, id: &str) -> Outcome {
        let end = period_end(&self.find("subscription", id)?);
        self.update_subscription(id, &json!({"cancel_at": end}))
    }

    pub fn resume(&mut self, id: &str) -> Outcome {
        self.update_subscription(id, &json!({"cancel_at": ""}))
    }

    pub(super) fn live_subscription(&self, id: &str) -> Outcome {
        let subscription = self.find("subscription", id)?;
        if subscription["status"] == "canceled" {
            return Err(Refusal::new(
                "A canceled subscription can change only its metadata.",
            ));
        }
        Ok(subscription)
    }
}
