//! Products and prices.

use serde_json::{Value, json};

use super::{
    Account, GREATEST_CHARGE, Outcome, params::Params, refusal::Refusal, tiers::read_tiers,
};
use crate::fields::Fields;

pub const PRO_MONTHLY: &str = "price_sandbox_pro_monthly";
pub const PRO_YEARLY: &str = "price_sandbox_pro_yearly";
pub const BRIDGE_MONTHLY: &str = "price_sandbox_bridge_monthly";

const SAMPLES: [(&str, &str, &str, i64, &str); 3] = [
    (PRO_MONTHLY, "AETHER Pro", "pro", 2_000, "month"),
    (PRO_YEARLY, "AETHER Pro", "pro", 20_000, "year"),
    (BRIDGE_MONTHLY, "AETHER Bridge", "bridge", 25_000, "month"),
];

impl Account<'_> {
    /// Makes no events: a shop should not hear of things that were always there.
    pub(super) fn stock_samples(&mut self) -> Outcome<()> {
        if !self.records.get(PRO_MONTHLY).is_null() {
            return Ok(());
        }
        for (id, name, tier, cents, interval) in SAMPLES {
            let product =
                self.build_product(&json!({"id": format!("prod_sandbox_{tier}"), "name": name}))?;
            let terms = json!({
                "currency": "cad",
                "unit_amount": cents,
                "recurring": {"interval": interval},
                "metadata": {"tier": tier},
            });
            let mut price = self.build_price(&terms, &product)?;
            price["id"] = id.into();
            self.save(&product);
            self.save(&price);
        }
        self.add_promotion("WELCOME20", Some(20.0), None, None)
            .map(drop)
    }

    pub(super) fn create_product(&mut self, params: &Value) -> Outcome {
        let product = self.build_product(params)?;
        self.refuse_taken_id(&product)?;
        self.save(&product);
        Ok(product)
    }

    pub(super) fn refuse_taken_id(&self, object: &Value) -> Outcome<()> {
        match self.records.get(object.id()) {
            Value::Null => Ok(()),
            _ => Err(Refusal::new("That id is taken.")
                .code("resource_already_exists")
                .param("id")),
        }
    }

    pub(super) fn create_price(&mut self, params: &Value) -> Outcome {
        let product = self.product_for(params)?;
        let price = self.build_price(params, &product)?;
        let tiers = read_tiers(params)?;
        let holders = self.select("price", &|other| {
            params
                .given("lookup_key")
                .is_some_and(|k| other["lookup_key"] == k)
        });
        for mut holder in holders {
            if params.flag("transfer_lookup_key") != Some(true) {
                return Err(Refusal::new("Another price has that lookup key.").param("lookup_key"));
            }
            holder["lookup_key"] = Value::Null;
            self.save(&holder);
        }
        self.save(&product);
        self.save(&price);
        if !tiers.is_empty() {
            self.note(price.id(), json!({"tiers": tiers}));
        }
        Ok(price)
    }

    /// The price of a line that has `price` or `price_data`, and its product.
    pub(super) fn price_for(&mut self, line: &Value) -> Outcome<(Value, Value)> {
        let data = &line["price_data"];
        if data.is_null() {
            let price = self.named("price", line, "price")?;
            if price["active"] == false {
                return Err(Refusal::new("This price is archived.").param("price"));
            }
            let product = self.find("product", price.text("product"))?;
            return Ok((price, product));
        }
        // Stripe archives what is made in passing. Only a subscription needs it again.
        let mut product = self.product_for(data)?;
        let mut price = self.build_price(data, &product)?;
        price["active"] = false.into();
        if data["product"].is_null() {
            product["active"] = false.into();
        }
        if price["type"] == "recurring" {
            self.save(&product);
            self.save(&price);
        }
        Ok((price, product))
    }

    fn product_for(&self, params: &Value) -> Outcome {
        match &params["product_data"] {
            Value::Null => self.named("product", params, "product"),
            data => self.build_product(data),
        }
    }

    fn build_product(&self, params: &Value) -> Outcome {
        let fields = json!({
            "active": params.flag("active").unwrap_or(true),
            "name": params.required("name")?,
            "description": params.given("description"),
            "default_price": null,
            "images": [],
            "marketing_features": [],
            "metadata": params.metadata()?,
            "updated": self.now,
        });
        let mut product = self.build("product", "prod", fields);
        if let Some(id) = params.given("id") {
            product["id"] = id.into();
        }
        Ok(product)
    }

    fn build_price(&self, params: &Value, product: &Value) -> Outcome {
        let tiered = params["billing_scheme"] == "tiered";
        let cents = params.number_within("unit_amount", 0..=GREATEST_CHARGE)?;
        if cents.is_none() && !tiered {
            return Err(Refusal::required("unit_amount"));
        }
        if tiered && (cents.is_some() || params["recurring"].is_null()) {
            let refusal = Refusal::new("A tiered price recurs, and has no unit_amount.");
            return Err(refusal.param("billing_scheme"));
        }
        let three_years = match params["recurring"].text("interval") {
            "day" => 1_095,
            "week" => 156,
            "month" => 36,
            _ => 3,
        };
        let count = params["recurring"]
            .number_within("interval_count", 1..=three_years)?
            .unwrap_or(1);
        let recurring = match params["recurring"].given("interval") {
            None => Value::Null,
            Some(interval @ ("day" | "week" | "month" | "year")) => {
                json!({
                    "interval": interval,
                    "interval_count": count,
                    "usage_type": "licensed",
                    "meter": null,
                })
            }
            Some(_) => {
                return Err(Refusal::new("There is no such interval.").param("recurring[interval]"));
            }
        };
        let fields = json!({
            "active": params.flag("active").unwrap_or(true),
            "billing_scheme": if tiered { "tiered" } else { "per_unit" },
            "tiers_mode": tiered.then(|| params.required("tiers_mode")).transpose()?,
            "currency": params.required("currency")?.to_lowercase(),
            "lookup_key": params.given("lookup_key"),
            "metadata": params.metadata()?,
            "nickname": params.given("nickname"),
            "product": product["id"],
            "type": if recurring.is_null() { "one_time" } else { "recurring" },
            "recurring": recurring,
            "tax_behavior": params.given("tax_behavior").unwrap_or("unspecified"),
            "unit_amount": cents,
            "unit_amount_decimal": cents.map(|cents| cents.to_string()),
        });
        Ok(self.build("price", "price", fields))
    }
}
