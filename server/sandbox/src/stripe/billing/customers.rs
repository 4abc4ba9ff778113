//! Customers and their cards.

use serde_json::{Value, json};

use crate::{
    fields::Fields,
    stripe::{Account, Outcome, params::Params, refusal::Refusal},
};

impl Account<'_> {
    pub fn create_customer(&mut self, params: &Value) -> Outcome {
        let fields = json!({
            "email": params.given("email"),
            "name": params.given("name"),
            "description": params.given("description"),
            "metadata": params.metadata()?,
            "balance": 0,
            "delinquent": false,
        });
        let customer = self.build("customer", "cus", fields);
        self.announce("customer.created", &customer);
        Ok(customer)
    }

    /// Cancels their subscriptions too. The event is the last sight of their address.
    pub fn delete_customer(&mut self, id: &str) -> Outcome {
        let customer = self.find("customer", id)?;
        if customer["deleted"] == true {
            return Err(Refusal::missing("customer", id));
        }
        for subscription in self.select("subscription", &|one| {
            one["customer"] == id && one["status"] != "canceled"
        }) {
            self.cancel_subscription(subscription.id())?;
        }
        self.announce("customer.deleted", &customer);
        let remains = json!({"id": id, "object": "customer", "deleted": true});
        self.save(&remains);
        Ok(remains)
    }

    pub fn set_card_failing(&mut self, customer: &str, failing: bool) -> Outcome {
        let found = self.find("customer", customer)?;
        self.note(customer, json!({"card_failing": failing}));
        Ok(found)
    }

    pub fn card_fails(&self, customer: &str) -> bool {
        self.notes(customer)["card_failing"] == true
            || self.records.get(customer)["deleted"] == true
    }
}
