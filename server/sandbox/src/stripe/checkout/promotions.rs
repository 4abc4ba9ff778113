//! Coupons, and the codes that buyers type to get them.

use serde_json::{Value, json};

use crate::{
    fields::{Fields, random_text},
    stripe::{Account, Outcome, params::Params, refusal::Refusal},
};

pub fn discount_on(subtotal: i64, coupon: &Value) -> i64 {
    let share = coupon["percent_off"]
        .as_f64()
        .map(|percent| (subtotal as f64 * percent / 100.0).round() as i64);
    share
        .unwrap_or(coupon.int("amount_off"))
        .min(subtotal)
        .max(0)
}

impl Account<'_> {
    pub fn add_promotion(
        &mut self,
        code: &str,
        percent_off: Option<f64>,
        amount_off: Option<i64>,
        max_redemptions: Option<i64>,
    ) -> Outcome {
        let terms = json!({
            "percent_off": percent_off.map(|percent| percent.to_string()), "amount_off": amount_off,
            "currency": amount_off.map(|_| "cad"),
        });
        let promotion = json!({"type": "coupon", "coupon": self.create_coupon(&terms)?["id"]});
        self.create_promotion_code(
            &json!({"code": code, "promotion": promotion, "max_redemptions": max_redemptions}),
        )
    }

    pub fn create_coupon(&mut self, params: &Value) -> Outcome {
        let percent = params
            .text("percent_off")
            .parse()
            .ok()
            .filter(|percent: &f64| *percent > 0.0 && *percent <= 100.0);
        let amount = params.number("amount_off")?.filter(|amount| *amount > 0);
        if percent.is_some() == amount.is_some() {
            return Err(Refusal::new(
                "Give either percent_off, up to 100, or amount_off.",
            ));
        }
        if (params["duration"] == "repeating") == params["duration_in_months"].is_null() {
            let refusal = Refusal::new("duration_in_months and duration=repeating go together.");
            return Err(refusal.param("duration_in_months"));
        }
        let fields = json!({
            "id": params.given("id").map_or_else(|| random_text(8), str::to_owned),
            "name": params.given("name"),
            "percent_off": percent,
            "amount_off": amount,
            "currency": amount.map(|_| params.required("currency")).transpose()?,
            "duration": params.given("duration").unwrap_or("once"),
            "duration_in_months": params.number_within("duration_in_months", 1..=1_200)?,
            "max_redemptions": params.number("max_redemptions")?,
            "redeem_by": params.number("redeem_by")?,
            "metadata": params.metadata()?,
            "times_redeemed": 0,
            "valid": true,
        });
        let coupon = self.build("coupon", "coupon", fields);
        self.refuse_taken_id(&coupon)?;
        self.save(&coupon);
        Ok(coupon)
    }

    pub fn create_promotion_code(&mut self, params: &Value) -> Outcome {
        let coupon = self.named("coupon", &params["promotion"], "coupon")?;
        let code = params
            .given("code")
            .map_or_else(|| random_text(8).to_uppercase(), str::to_owned);
        let taken = |other: &Value| {
            other["active"] == true && other.text("code").eq_ignore_ascii_case(&code)
        };
        if self.records.all("promotion_code").any(taken) {
            return Err(
                Refusal::new("An active promotion code already has that code.").param("code"),
            );
        }
        let fields = json!({
            "active": params.flag("active").unwrap_or(true),
            "code": code,
            "customer": params.given("customer"),
            "promotion": {"type": "coupon", "coupon": coupon["id"]},
            "expires_at": params.number("expires_at")?,
            "max_redemptions": params.number("max_redemptions")?,
            "metadata": params.metadata()?,
            "times_redeemed": 0,
            "restrictions": {
                "first_time_transaction": false,
                "minimum_amount": null,
                "minimum_amount_currency": null,
            },
        });
        let promotion = self.build("promotion_code", "promo", fields);
        self.save(&promotion);
        Ok(promotion)
    }

    pub fn update_promotion_code(&mut self, id: &str, params: &Value) -> Outcome {
        let mut promotion = self.find("promotion_code", id)?;
        if let Some(active) = params.flag("active") {
            promotion["active"] = (active && !self.is_spent(&promotion)).into();
        }
        promotion["metadata"] = params.metadata_over(&promotion["metadata"])?;
        self.save(&promotion);
        Ok(promotion)
    }

    /// The coupon behind a session's discount, and the session's `discounts` field.
    pub(super) fn discount_for(&self, discount: &Value) -> Outcome<(Value, Value)> {
        if discount.is_null() {
            return Ok((Value::Null, json!([])));
        }
        if let Some(id) = discount.given("coupon") {
            return Ok((
                self.named("coupon", discount, "coupon")?,
                json!([{"coupon": id, "promotion_code": null}]),
            ));
        }
        let promotion = self.named("promotion_code", discount, "promotion_code")?;
        let coupon = self.named("coupon", &promotion["promotion"], "coupon")?;
        if promotion["active"] != true || self.is_spent(&promotion) || self.is_spent(&coupon) {
            return Err(Refusal::new("This promotion code can no longer be used.")
                .param("discounts[0][promotion_code]"));
        }
        Ok((
            coupon,
            json!([{"coupon": null, "promotion_code": promotion["id"]}]),
        ))
    }

    pub(super) fn redeem(&mut self, promotion: &str) {
        let coupon = self.records.get(promotion)["promotion"]
            .text("coupon")
            .to_owned();
        for (kind, id, usable) in [
            ("promotion_code", promotion, "active"),
            ("coupon", &coupon, "valid"),
        ] {
            let Ok(mut object) = self.find(kind, id) else {
                continue;
            };
            object["times_redeemed"] = (object.int("times_redeemed") + 1).into();
            if self.is_spent(&object) {
                object[usable] = false.into();
            }
            self.save(&object);
        }
    }

    fn is_spent(&self, offer: &Value) -> bool {
        offer["max_redemptions"]
            .as_i64()
            .is_some_and(|most| offer.int("times_redeemed") >= most)
            || offer["expires_at"]
                .as_i64()
                .or(offer["redeem_by"].as_i64())
                .is_some_and(|end| self.now >= end)
    }
}
