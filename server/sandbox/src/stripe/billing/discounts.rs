//! A coupon as it applies to one subscription or invoice.

use serde_json::{Value, json};

use super::{UPDATED, periods::next_boundary};
use crate::{
    fields::{Fields, new_id},
    stripe::{Account, Outcome},
};

#[derive(Clone)]
pub struct Discount {
    pub id: String,
    pub coupon: Value,
}

impl Account<'_> {
    /// `owner` has the `customer`, and the `subscription` or `invoice`.
    pub(super) fn grant_discount(&mut self, coupon: &Value, owner: Value) -> Discount {
        let end = coupon["duration_in_months"].as_i64().map(|months| {
            let length = json!({"interval": "month", "interval_count": months});
            next_boundary(self.now, &length, self.now)
        });
        let mut discount = json!({
            "id": new_id("di"),
            "object": "discount",
            "source": {"type": "coupon", "coupon": coupon["id"]},
            "start": self.now,
            "end": end,
            "checkout_session": null,
            "invoice": null,
            "invoice_item": null,
            "promotion_code": null,
            "subscription": null,
            "subscription_item": null,
        });
        discount.set(owner);
        self.announce("customer.discount.created", &discount);
        Discount {
            id: discount.id().to_owned(),
            coupon: coupon.clone(),
        }
    }

    /// Puts these in place of the subscription's discounts. The caller saves it.
    pub(super) fn set_coupons(&mut self, subscription: &mut Value, coupons: &[Value]) {
        let owner =
            json!({"customer": subscription["customer"], "subscription": subscription["id"]});
        subscription["discounts"] = coupons
            .iter()
            .map(|coupon| self.grant_discount(coupon, owner.clone()).id)
            .collect();
    }

    pub fn apply_coupon(&mut self, id: &str, coupon: &Value) -> Outcome {
        let mut subscription = self.live_subscription(id)?;
        self.set_coupons(&mut subscription, std::slice::from_ref(coupon));
        self.announce(UPDATED, &subscription);
        Ok(subscription)
    }

    /// Those that an invoice made at this time would have.
    pub(super) fn discounts_at(&self, subscription: &Value, time: i64) -> Vec<Discount> {
        subscription
            .items("discounts")
            .iter()
            .filter_map(|id| Some(self.records.get(id.as_str()?)))
            .filter(|discount| discount["end"].as_i64().is_none_or(|end| time < end))
            .map(|discount| Discount {
                id: discount.id().to_owned(),
                coupon: self.records.get(discount["source"].text("coupon")).clone(),
            })
            .collect()
    }

    /// Those that outlast the next invoice.
    pub(super) fn lasting_discounts(&self, subscription: &Value) -> Vec<Discount> {
        let mut discounts = self.discounts_at(subscription, self.now);
        discounts.retain(|discount| discount.coupon["duration"] != "once");
        discounts
    }

    /// Older state keeps a subscription's coupon in its notes.
    pub fn adopt_noted_coupons(&mut self) {
        let noted = |one: &Value| self.notes(one.id())["coupon"]["duration"] == "forever";
        for mut subscription in self.select("subscription", &noted) {
            let coupon = self.notes(subscription.id())["coupon"].clone();
            self.note(subscription.id(), json!({"coupon": null}));
            self.set_coupons(&mut subscription, &[coupon]);
            self.save(&subscription);
        }
    }
}
