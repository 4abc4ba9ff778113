//! What a quantity costs at a price, which may have tiers in place of a `unit_amount`.

use serde_json::{Value, json};

use super::{Account, GREATEST_CHARGE, Outcome, params::Params, refusal::Refusal};
use crate::fields::Fields;

impl Account<'_> {
    pub fn cost(&self, price: &Value, quantity: i64) -> i64 {
        let tiers = self.notes(price.id()).items("tiers");
        let top = |tier: &Value| tier["up_to"].as_i64().unwrap_or(i64::MAX);
        let charge =
            |tier: &Value, units| tier.int("flat_amount") + tier.int("unit_amount") * units;
        match price.text("tiers_mode") {
            "volume" => tiers
                .iter()
                .find(|tier| quantity <= top(tier))
                .map_or(0, |tier| charge(tier, quantity)),
            "graduated" => {
                let (mut total, mut counted) = (0, 0);
                for tier in tiers {
                    let units = quantity.min(top(tier)) - counted;
                    if units > 0 {
                        total += charge(tier, units);
                        counted += units;
                    }
                }
                total
            }
            _ => price.int("unit_amount") * quantity,
        }
    }
}

/// The `tiers` parameter, as a price shows it when it is expanded.
pub fn read_tiers(params: &Value) -> Outcome<Vec<Value>> {
    let mut tiers = Vec::new();
    for tier in params.items("tiers") {
        let up_to = match tier.text("up_to") {
            "inf" => None,
            _ => tier.number("up_to")?,
        };
        tiers.push(json!({
            "up_to": up_to,
            "unit_amount": tier.number_within("unit_amount", 0..=GREATEST_CHARGE)?,
            "flat_amount": tier.number_within("flat_amount", 0..=GREATEST_CHARGE)?,
        }));
    }
    let tiered = params["billing_scheme"] == "tiered";
    if tiered != tiers.last().is_some_and(|last| last["up_to"].is_null()) {
        let message = "billing_scheme=tiered goes with tiers, of which the last is up to inf.";
        return Err(Refusal::new(message).param("tiers"));
    }
    Ok(tiers)
}
