//! The controls for prices, customers and subscriptions.

use serde_json::json;

use super::{Plan, StripeControls, id_from};
use crate::stripe::{HOUR, billing::period_end};

impl StripeControls {
    /// A recurring price in CAD.
    pub fn add_price(&self, cents: i64, interval: &str, tier: Option<&str>) -> String {
        id_from(self.0.account().create_price(&json!({
            "currency": "cad",
            "unit_amount": cents,
            "recurring": {"interval": interval},
            "product_data": {"name": "Subscription"},
            "metadata": {"tier": tier.unwrap_or_default()},
        })))
    }

    /// The same, but priced by volume, so that its `unit_amount` is null.
    pub fn add_tiered_price(&self, cents_each: i64, interval: &str, tier: Option<&str>) -> String {
        id_from(self.0.account().create_price(&json!({
            "currency": "cad",
            "billing_scheme": "tiered",
            "tiers_mode": "volume",
            "tiers": [
                {"up_to": 10, "unit_amount": cents_each},
                {"up_to": "inf", "unit_amount": cents_each},
            ],
            "recurring": {"interval": interval},
            "product_data": {"name": "Subscription"},
            "metadata": {"tier": tier.unwrap_or_default()},
        })))
    }

    /// A paid subscription for a new customer, made in the dashboard.
    pub fn subscribe(&self, email: Option<&str>, price_id: &str) -> String {
        self.subscribe_in_dashboard(email, price_id, 0)
    }

    pub fn subscribe_with_trial<'a>(
        &self,
        email: impl Into<Option<&'a str>>,
        price_id: &str,
        days: i64,
    ) -> String {
        self.subscribe_in_dashboard(email.into(), price_id, days)
    }

    /// Gives the session's id.
    pub fn subscribe_through_link(&self, email: &str, price_id: &str) -> String {
        let line = json!({"price": self.existing(price_id)["id"], "quantity": 1});
        id_from(
            self.0
                .account()
                .buy_through_link("subscription", line, json!({}), None, email),
        )
    }

    pub fn set_card_failing(&self, customer_id: &str, failing: bool) {
        id_from(self.0.account().set_card_failing(customer_id, failing));
    }

    /// The customer's bank asks them to confirm each renewal and upgrade.
    pub fn require_authentication(&self, customer_id: &str, required: bool) {
        id_from(
            self.0
                .account()
                .require_authentication(customer_id, required),
        );
    }

    /// Drafts for this customer cannot be finalized, as when their address is not enough for tax.
    pub fn block_finalizing(&self, customer_id: &str, blocked: bool) {
        id_from(self.0.account().block_finalizing(customer_id, blocked));
    }

    /// The customer confirms or pays on the invoice's own page.
    pub fn pay_invoice(&self, invoice_id: &str) {
        id_from(self.0.account().pay_invoice(invoice_id));
    }

    /// The bank answers the oldest debit that is on its way. Left alone, any but a subscription's
    /// first clears in four days.
    pub fn settle_debit(&self, subscription_id: &str, succeeded: bool) {
        id_from(self.0.account().settle_debit(subscription_id, succeeded));
    }

    /// Every renewal is a draft for an hour, as at Stripe. Otherwise only one that comes from
    /// [`Self::begin_renewal`] is, and the rest are collected as their period begins.
    pub fn draft_every_renewal(&self, on: bool) {
        self.0.account().set_switch("renewals_drafted", on);
    }

    /// Advances the clock to an hour past the period's end, when the renewal has been collected.
    pub fn renew(&self, subscription_id: &str) {
        self.advance_to_period_end(subscription_id);
        self.0.advance(HOUR * 1000);
    }

    /// Advances the clock to the period's end. The renewal is then a draft for an hour.
    pub fn begin_renewal(&self, subscription_id: &str) {
        id_from(self.0.account().draft_next_renewal(subscription_id));
        self.advance_to_period_end(subscription_id);
    }

    fn advance_to_period_end(&self, subscription_id: &str) {
        let end = period_end(&self.existing(subscription_id)).saturating_mul(1000);
        self.0.advance((end - self.0.clock.now_ms()).max(0));
    }

    /// Mends the card, and pays.
    pub fn pay_open_invoices(&self, subscription_id: &str) {
        id_from(self.0.account().pay_open_invoices(subscription_id));
    }

    pub fn cancel_in_portal(&self, subscription_id: &str) {
        id_from(self.0.account().cancel_in_portal(subscription_id));
    }

    pub fn resume(&self, subscription_id: &str) {
        id_from(self.0.account().resume(subscription_id));
    }

    pub fn cancel_now(&self, subscription_id: &str) {
        if self.existing(subscription_id)["status"] != "canceled" {
            id_from(self.0.account().cancel_subscription(subscription_id));
        }
    }

    /// Without proration. A price with another interval starts, and bills, a new period.
    pub fn change_price(&self, subscription_id: &str, price_id: &str) {
        let item = self.existing(subscription_id)["items"]["data"][0].take();
        let price = self.existing(price_id)["id"].take();
        let items = json!([{"id": item["id"], "price": price, "quantity": item["quantity"]}]);
        let change = json!({"items": items, "proration_behavior": "none"});
        id_from(
            self.0
                .account()
                .update_subscription(subscription_id, &change),
        );
    }

    pub fn delete_customer(&self, customer_id: &str) {
        if self.existing(customer_id)["deleted"] != true {
            id_from(self.0.account().delete_customer(customer_id));
        }
    }

    fn subscribe_in_dashboard(
        &self,
        email: Option<&str>,
        price_id: &str,
        trial_days: i64,
    ) -> String {
        let plan = Plan {
            email: email.map(str::to_owned),
            items: vec![(price_id.to_owned(), 1)],
            ..Plan::default()
        };
        id_from(self.0.account().subscribe_as(&plan, trial_days))
    }
}
