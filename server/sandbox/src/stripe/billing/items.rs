//! A subscription's items, and what they cost.

use serde_json::{Value, json};

use super::periods::{item, items};
use crate::{
    fields::{Fields, new_id},
    stripe::{Account, Outcome, params::Params, refusal::Refusal},
};

const MOST_ITEMS: usize = 20;

impl Account<'_> {
    pub(super) fn build_item(&self, subscription: &str, price: &Value, quantity: i64) -> Value {
        json!({
            "id": new_id("si"),
            "object": "subscription_item",
            "created": self.now,
            "subscription": subscription,
            "price": price,
            "quantity": quantity,
            "discounts": [],
            "metadata": {},
        })
    }

    /// What an item costs for a whole period, before any discount.
    pub(super) fn full_price(&self, subscription: &Value, item: &Value) -> i64 {
        if subscription["status"] == "trialing" {
            0
        } else {
            self.cost(&item["price"], item.int("quantity"))
        }
    }

    /// Applies the `items` parameter. An entry with no `id` adds an item.
    pub(super) fn set_items(&mut self, subscription: &mut Value, changes: &[Value]) -> Outcome<()> {
        let mut all = items(subscription).to_vec();
        for (index, change) in changes.iter().enumerate() {
            let Some(id) = change.given("id") else {
                let mut added = self.build_item(subscription.id(), &Value::Null, 1);
                for key in ["current_period_start", "current_period_end"] {
                    added[key] = item(subscription)[key].clone();
                }
                self.change_item(&mut added, change)?;
                all.push(added);
                continue;
            };
            let place = all.iter().position(|item| item.id() == id).ok_or_else(|| {
                Refusal::missing("subscription item", id).param(&format!("items[{index}][id]"))
            })?;
            if change.flag("deleted") == Some(true) {
                all.remove(place);
            } else {
                self.change_item(&mut all[place], change)?;
            }
        }
        check_items(&all, &subscription["currency"])?;
        subscription["items"]["data"] = all.into();
        Ok(())
    }

    /// A new price puts the quantity back to one, unless a quantity comes with it.
    fn change_item(&mut self, item: &mut Value, change: &Value) -> Outcome<()> {
        let names_price = !change["price"].is_null() || !change["price_data"].is_null();
        let keeps_price = !names_price || change["price"] == item["price"].id();
        if item["price"].is_null() || !keeps_price {
            item.set(json!({"price": self.price_for(change)?.0, "quantity": 1}));
        }
        if let Some(quantity) = change.number_within("quantity", 0..=999_999)? {
            item["quantity"] = quantity.into();
        }
        Ok(())
    }
}

pub(super) fn check_items(items: &[Value], currency: &Value) -> Outcome<()> {
    let prices: Vec<_> = items.iter().map(|item| &item["price"]).collect();
    let repeated = |price: &&Value| prices.iter().filter(|one| one.id() == price.id()).count() > 1;
    let out_of_step = |price: &&Value| price["recurring"] != prices[0]["recurring"];
    let problem = if !(1..=MOST_ITEMS).contains(&prices.len()) {
        "A subscription has from 1 to 20 items."
    } else if prices.iter().any(|price| price["type"] != "recurring") {
        "A subscription needs recurring prices."
    } else if prices.iter().any(|price| price["currency"] != *currency) {
        "Every price must be in the subscription's currency."
    } else if prices.iter().any(out_of_step) {
        "Every price must have the same interval."
    } else if prices.iter().any(repeated) {
        "A subscription cannot have two items with one price."
    } else {
        return Ok(());
    };
    Err(Refusal::new(problem).param("items"))
}
