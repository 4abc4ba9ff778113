//! An invoice's lines, and the discounts, tax and totals that follow from them.

use serde_json::{Value, json};

use super::{
    discounts::Discount,
    periods::{items, period_end},
};
use crate::{
    fields::{Fields, new_id},
    stripe::{Account, account::list_of, checkout::discount_on},
};

/// Ontario's 13%, to the nearest cent.
pub fn tax_on(amount: i64, taxed: bool) -> i64 {
    if taxed {
        (amount.max(0) * 13 + 50) / 100
    } else {
        0
    }
}

impl Account<'_> {
    /// A line for each item, for the whole of the subscription's period.
    pub(super) fn period_lines(&self, subscription: &Value) -> Vec<Value> {
        let line = |item: &Value| {
            let amount = self.full_price(subscription, item);
            self.item_line(subscription, item, amount, item.int("current_period_start"))
        };
        items(subscription).iter().map(line).collect()
    }

    /// A charge, or with a `sign` of -1 a credit, for an item's time after `from`. It is worked out
    /// from the discounted price, and takes no further discount.
    pub(super) fn proration_line(
        &self,
        subscription: &Value,
        item: &Value,
        sign: i64,
        from: i64,
    ) -> Value {
        let (start, end) = (item.int("current_period_start"), period_end(subscription));
        let share = ((end - from) as f64 / (end - start).max(1) as f64).clamp(0.0, 1.0);
        let mut price = self.full_price(subscription, item);
        for discount in self.lasting_discounts(subscription) {
            price -= discount_on(price, &discount.coupon);
        }
        let amount = sign * (price as f64 * share).round() as i64;
        let mut line = self.item_line(subscription, item, amount, from);
        line["discountable"] = false.into();
        line["parent"]["subscription_item_details"]["proration"] = true.into();
        line
    }

    fn item_line(&self, subscription: &Value, item: &Value, amount: i64, from: i64) -> Value {
        let price = &item["price"];
        let details = json!({
            "subscription": subscription["id"],
            "subscription_item": item["id"],
            "proration": false,
        });
        let mut line = self.line(amount, subscription);
        line.set(json!({
            "description": self.records.get(price.text("product"))["name"],
            "metadata": subscription["metadata"],
            "period": {"start": from, "end": item["current_period_end"]},
            "quantity": item["quantity"],
            "parent": {"type": "subscription_item_details", "subscription_item_details": details},
            "pricing": {
                "type": "price_details",
                "price_details": {"price": price["id"], "product": price["product"]},
                "unit_amount_decimal": price["unit_amount_decimal"],
            },
        }));
        line
    }

    pub(super) fn line(&self, amount: i64, source: &Value) -> Value {
        json!({
            "id": new_id("il"),
            "object": "line_item",
            "livemode": self.world.options.livemode,
            "amount": amount,
            "subtotal": amount,
            "currency": source["currency"],
            "description": source["description"],
            "quantity": 1,
            "period": {"start": self.now, "end": self.now},
            "discountable": true,
            "discount_amounts": [],
            "discounts": [],
            "metadata": {},
            "parent": null,
            "pricing": null,
        })
    }
}

/// The discounts apply to the added lines, one after another.
pub(super) fn add_lines(invoice: &mut Value, mut added: Vec<Value>, discounts: &[Discount]) {
    let mut ids = invoice.items("discounts").to_vec();
    let mut amounts = invoice.items("total_discount_amounts").to_vec();
    for discount in discounts {
        ids.push(discount.id.as_str().into());
        amounts.push(json!({"discount": discount.id, "amount": spread(discount, &mut added)}));
    }
    let lines = [invoice["lines"].items("data"), &added].concat();
    let subtotal = sum(&lines);
    let net = subtotal - sum(&amounts);
    let tax = tax_on(net, invoice["automatic_tax"]["enabled"] == true);
    let taxes = (tax > 0).then(|| {
        json!({
            "amount": tax,
            "taxable_amount": net,
            "tax_behavior": "exclusive",
            "taxability_reason": "standard_rated",
            "type": "tax_rate_details",
            "tax_rate_details": null,
        })
    });
    let due = (net + tax + invoice.int("starting_balance")).max(0);
    invoice.set(json!({
        "lines": list_of(&format!("/v1/invoices/{}/lines", invoice.id()), lines),
        "discounts": ids,
        "total_discount_amounts": amounts,
        "subtotal": subtotal,
        "subtotal_excluding_tax": subtotal,
        "total_excluding_tax": net,
        "total_taxes": taxes.as_slice(),
        "total": net + tax,
        "amount_due": due,
        "amount_remaining": due,
    }));
}

/// Shares a discount among the lines that take one, and gives its whole amount.
fn spread(discount: &Discount, lines: &mut [Value]) -> i64 {
    let left_on = |line: &Value| match line["discountable"].as_bool() {
        Some(true) => (line.int("amount") - sum(line.items("discount_amounts"))).max(0),
        _ => 0,
    };
    let mut base: i64 = lines.iter().map(left_on).sum();
    let whole = discount_on(base, &discount.coupon);
    let mut unshared = whole;
    for line in lines.iter_mut().filter(|line| left_on(line) > 0) {
        let share = (i128::from(unshared) * i128::from(left_on(line)) / i128::from(base)) as i64;
        base -= left_on(line);
        unshared -= share;
        let entry = json!({"discount": discount.id, "amount": share});
        line["discount_amounts"] = [line.items("discount_amounts"), &[entry]].concat().into();
    }
    whole
}

pub(super) fn sum(entries: &[Value]) -> i64 {
    entries.iter().map(|entry| entry.int("amount")).sum()
}
