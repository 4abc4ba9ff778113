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

    /// An empty value unsets its field. Invoices that are finalized keep the old address.
    pub fn update_customer(&mut self, id: &str, params: &Value) -> Outcome {
        let before = self.find("customer", id)?;
        if before["deleted"] == true {
            return Err(Refusal::missing("customer", id));
        }
        let mut customer = before.clone();
        for key in ["email", "name", "description"] {
            if !params[key].is_null() {
                customer[key] = params.given(key).into();
            }
        }
        customer["metadata"] = params.metadata_over(&before["metadata"])?;
        let their_draft = |one: &Value| one["customer"] == id && one["status"] == "draft";
        for mut draft in self.select("invoice", &their_draft) {
            draft["customer_email"] = customer["email"].clone();
            self.save(&draft);
        }
        if customer != before {
            self.announce("customer.updated", &customer);
        }
        Ok(customer)
    }

    pub(super) fn move_balance(&mut self, id: &str, by: i64) {
        let mut customer = self.records.get(id).clone();
        if let Some(balance) = customer["balance"].as_i64().filter(|_| by != 0) {
            customer["balance"] = (balance + by).into();
            self.announce("customer.updated", &customer);
        }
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

    pub fn require_authentication(&mut self, customer: &str, required: bool) -> Outcome {
        let found = self.find("customer", customer)?;
        self.note(customer, json!({"must_authenticate": required}));
        Ok(found)
    }

    pub(super) fn must_authenticate(&self, customer: &str) -> bool {
        self.notes(customer)["must_authenticate"] == true
    }
}
