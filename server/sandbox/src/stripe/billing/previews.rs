//! The invoice that a renewal or a change would bring. Nothing is saved.

use serde_json::{Value, json};

use super::{
    Order,
    periods::{begin_period, period_end},
};
use crate::{
    fields::Fields,
    stripe::{Account, Outcome, params::Params, refusal::Refusal},
};

impl Account<'_> {
    pub fn preview_invoice(&mut self, params: &Value) -> Outcome {
        let details = &params["subscription_details"];
        let mut invoice = match params.given("subscription") {
            Some(_) => self.preview_next(params, details)?,
            None => self.preview_first(params, details)?,
        };
        invoice["id"] = format!("upcoming_{}", invoice.id()).into();
        Ok(invoice)
    }

    fn preview_next(&mut self, params: &Value, details: &Value) -> Outcome {
        let before = self.named("subscription", params, "subscription")?;
        if params
            .given("customer")
            .is_some_and(|id| before["customer"] != id)
        {
            let refusal = Refusal::new("The subscription belongs to another customer.");
            return Err(refusal.param("subscription"));
        }
        if before["status"] == "canceled" {
            return Err(nothing_upcoming());
        }
        let change = self.work_out_change(&before, details)?;
        let mut after = change.after;
        if change.billed_now {
            return Ok(self.draft_for(&after, "upcoming", change.lines, self.now));
        }
        let renewal = period_end(&after);
        if after["cancel_at"]
            .as_i64()
            .is_some_and(|end| end <= renewal)
        {
            return Err(nothing_upcoming());
        }
        after["status"] = "active".into();
        begin_period(&mut after, renewal);
        let waiting = self.notes(after.id()).items("prorations");
        let lines = [waiting, &change.lines, &self.period_lines(&after)].concat();
        let mut invoice = self.draft_for(&after, "upcoming", lines, renewal);
        invoice.set(json!({"created": renewal, "period_end": renewal}));
        Ok(invoice)
    }

    fn preview_first(&mut self, params: &Value, details: &Value) -> Outcome {
        let customer = self.named("customer", params, "customer")?;
        let mut items = Vec::new();
        for item in details.items("items") {
            let quantity = item.number_within("quantity", 0..=999_999)?;
            items.push((self.price_for(item)?.0, quantity.unwrap_or(1)));
        }
        if items.is_empty() {
            return Err(Refusal::new(
                "Give subscription or subscription_details[items].",
            ));
        }
        let subscription = self.build_subscription(&Order::new(customer.id(), items))?;
        let lines = self.period_lines(&subscription);
        Ok(self.draft_for(&subscription, "upcoming", lines, self.now))
    }
}

fn nothing_upcoming() -> Refusal {
    let mut refusal = Refusal::new("This subscription has no invoice to come.");
    refusal.status = 404;
    refusal.code("invoice_upcoming_none")
}
