//! The controls for prices, customers and subscriptions.

use serde_json::{Value, json};

use super::{StripeControls, id_from};
use crate::{
    fields::Fields,
    stripe::{
        DAY,
        billing::{Order, period_end},
    },
};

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

    /// Advances the clock to the end of the subscription's period.
    pub fn renew(&self, subscription_id: &str) {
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
        let item = self.existing(subscription_id)["items"]["data"][0]["id"].take();
        let change = json!({
            "items": [{"id": item, "price": self.existing(price_id)["id"]}],
            "proration_behavior": "none",
        });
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
        let price = self.existing(price_id);
        let mut account = self.0.account();
        id_from(
            account
                .create_customer(&json!({"email": email}))
                .and_then(|customer| {
                    account.start_subscription(&Order {
                        customer: customer.id(),
                        price: &price,
                        quantity: 1,
                        metadata: &json!({}),
                        coupon: &Value::Null,
                        trial_end: Some(account.now + trial_days * DAY),
                        taxed: false,
                    })
                }),
        )
    }
}
