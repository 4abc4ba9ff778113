//! The controls for what an owner does to subscriptions and invoices in Stripe's dashboard.

use serde_json::json;

use super::{StripeControls, id_from};
use crate::{
    fields::Fields,
    stripe::{
        Account, DAY, Outcome,
        billing::{Order, Paying},
    },
};

/// The terms of a subscription made in the dashboard.
#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub email: Option<String>,
    /// An existing customer, in place of a new one with `email`.
    pub customer: Option<String>,
    /// Each price's id, and its quantity.
    pub items: Vec<(String, i64)>,
    /// A coupon for every invoice.
    pub percent_off: Option<f64>,
    /// A coupon for the first invoice.
    pub percent_off_once: Option<f64>,
    /// Invoices are sent, and are due after this many days.
    pub invoice_due_days: Option<i64>,
    /// The first payment waits for [`StripeControls::settle_debit`].
    pub bank_debit: bool,
}

impl StripeControls {
    /// Gives the subscription's id.
    pub fn subscribe_as(&self, plan: &Plan) -> String {
        id_from(self.0.account().subscribe_as(plan, 0))
    }

    /// Gives the schedule's id.
    pub fn attach_schedule(&self, subscription_id: &str) -> String {
        id_from(self.0.account().attach_schedule(subscription_id))
    }

    /// Of the first item, without proration.
    pub fn set_quantity(&self, subscription_id: &str, quantity: i64) {
        id_from(self.0.account().set_quantity(subscription_id, quantity));
    }

    /// For every later invoice, in place of any other coupon.
    pub fn apply_coupon(&self, subscription_id: &str, percent_off: f64) {
        id_from(
            self.0
                .account()
                .give_percent_off(subscription_id, percent_off),
        );
    }

    /// `void`, `keep_as_draft` or `mark_uncollectible`. `None` resumes.
    pub fn pause_collection(&self, subscription_id: &str, behavior: Option<&str>) {
        id_from(self.0.account().pause_collection(subscription_id, behavior));
    }

    /// Gives the credit note's id. On a paid invoice, what is not refunded goes towards the next.
    pub fn credit_note(&self, invoice_id: &str, cents: i64, refund: bool) -> String {
        id_from(
            self.0
                .account()
                .issue_credit_note(invoice_id, cents, refund),
        )
    }

    pub fn mark_uncollectible(&self, invoice_id: &str) {
        id_from(self.0.account().mark_uncollectible(invoice_id));
    }

    pub fn mark_paid_out_of_band(&self, invoice_id: &str) {
        id_from(self.0.account().mark_paid_out_of_band(invoice_id));
    }
}

impl Account<'_> {
    pub fn subscribe_as(&mut self, plan: &Plan, trial_days: i64) -> Outcome {
        let mut items = Vec::new();
        for (price, quantity) in &plan.items {
            items.push((self.find("price", price)?, *quantity));
        }
        let customer = match &plan.customer {
            Some(id) => self.find("customer", id)?,
            None => self.create_customer(&json!({"email": plan.email}))?,
        };
        let mut order = Order::new(customer.id(), items);
        for (percent, duration) in [
            (plan.percent_off, "forever"),
            (plan.percent_off_once, "once"),
        ] {
            if let Some(percent) = percent {
                order.coupons.push(self.percent_coupon(percent, duration)?);
            }
        }
        order.trial_end = Some(self.now + trial_days * DAY);
        order.paying = match plan.invoice_due_days {
            Some(days) => Paying::OnInvoice { days },
            None if plan.bank_debit => Paying::ByDebit,
            None => Paying::ByCard,
        };
        self.start_subscription(&order)
    }

    pub fn set_quantity(&mut self, id: &str, quantity: i64) -> Outcome {
        let item = self.find("subscription", id)?["items"]["data"][0]["id"].take();
        let items = json!([{"id": item, "quantity": quantity}]);
        self.update_subscription(id, &json!({"items": items, "proration_behavior": "none"}))
    }

    pub fn give_percent_off(&mut self, id: &str, percent: f64) -> Outcome {
        let coupon = self.percent_coupon(percent, "forever")?;
        self.apply_coupon(id, &coupon)
    }

    pub fn pause_collection(&mut self, id: &str, behavior: Option<&str>) -> Outcome {
        let pause = behavior.map_or(json!(""), |behavior| json!({"behavior": behavior}));
        self.update_subscription(id, &json!({"pause_collection": pause}))
    }

    /// Turns one of the account's settings on or off, by the name of its note.
    pub fn set_switch(&mut self, name: &str, on: bool) {
        self.note("account", json!({name: on}));
        if self.notes("account")["fees_delayed"] != true {
            self.post_held_transactions();
        }
    }

    fn percent_coupon(&mut self, percent: f64, duration: &str) -> Outcome {
        self.create_coupon(&json!({"percent_off": percent.to_string(), "duration": duration}))
    }
}
