//! Checkout Sessions, from the shop's request to the buyer's payment.

mod completion;
mod links;
mod promotions;

use serde_json::{Value, json};

pub(super) use self::promotions::discount_on;
use super::{
    Account, DAY, GREATEST_CHARGE, LEAST_CHARGE, Outcome, account::list_of, billing::tax_on,
    params::Params, refusal::Refusal,
};
use crate::fields::{Fields, new_id, random_text};

impl Account<'_> {
    pub(super) fn create_session(&mut self, params: &Value) -> Outcome {
        let mode = params.required("mode")?;
        check_combination(mode, params)?;
        self.check_seller(params)?;
        let expires_at = params.number("expires_at")?.unwrap_or(self.now + DAY);
        if !(30 * 60..=DAY).contains(&(expires_at - self.now)) {
            return Err(
                Refusal::new("expires_at must be from 30 minutes to 24 hours away.")
                    .param("expires_at"),
            );
        }
        self.check_trial(&params["subscription_data"])?;
        if params.given("customer").is_some() {
            self.named("customer", params, "customer")?;
        }
        let mut items = self.build_line_items(params)?;
        if items
            .iter()
            .any(|item| item["price"]["type"] == "recurring")
            != (mode == "subscription")
        {
            return Err(
                Refusal::new("Recurring prices and subscription mode go together.")
                    .param("line_items"),
            );
        }
        let subtotal = items.iter().map(|item| item.int("amount_subtotal")).sum();
        let (coupon, discounts) = self.discount_for(&params["discounts"][0])?;
        let discount = discount_on(subtotal, &coupon);
        let taxed = params["automatic_tax"].flag("enabled").unwrap_or(false);
        let tax = tax_on(subtotal - discount, taxed);
        let total = subtotal - discount + tax;
        if mode == "payment" && (1..LEAST_CHARGE).contains(&total) {
            return Err(
                Refusal::new("The total must be at least $0.50 CAD.").code("amount_too_small")
            );
        }
        if total > GREATEST_CHARGE {
            let refusal = Refusal::new("The total must be at most $999,999.99.");
            return Err(refusal.code("amount_too_large"));
        }
        let first_total = items[0].int("amount_subtotal") - discount + tax;
        items[0].set(
            json!({"amount_discount": discount, "amount_tax": tax, "amount_total": first_total}),
        );

        let id = format!(
            "cs_{}_{}",
            if self.world.options.livemode {
                "live"
            } else {
                "test"
            },
            random_text(58)
        );
        let invoicing = &params["invoice_creation"];
        let fields = json!({
            "id": id,
            "url": self.page_url(&format!("pay/{id}")),
            "mode": mode,
            "status": "open",
            "payment_status": "unpaid",
            "expires_at": expires_at,
            "metadata": params.metadata()?,
            "currency": items[0]["currency"],
            "amount_subtotal": subtotal,
            "amount_total": total,
            "total_details": {
                "amount_discount": discount,
                "amount_shipping": 0,
                "amount_tax": tax,
            },
            "discounts": discounts,
            "allow_promotion_codes": params.flag("allow_promotion_codes"),
            "automatic_tax": {"enabled": taxed},
            "success_url": params.url("success_url")?,
            "cancel_url": params.url("cancel_url")?,
            "client_reference_id": params.given("client_reference_id"),
            "customer": params.given("customer"),
            "customer_email": params.given("customer_email"),
            "customer_creation": params.given("customer_creation"),
            "customer_details": null,
            "invoice_creation": {
                "enabled": invoicing.flag("enabled").unwrap_or(false),
                "invoice_data": {"metadata": invoicing["invoice_data"].metadata()?},
            },
            "invoice": null,
            "payment_intent": null,
            "payment_link": null,
            "subscription": null,
            "custom_fields": [],
            "custom_text": params.get("custom_text").unwrap_or(&json!({})),
            "consent_collection": params["consent_collection"],
            "consent": null,
            "payment_method_types": ["card"],
            "shipping_options": [],
        });
        let notes = json!({
            "items": items,
            "coupon": coupon,
            "intent_metadata": params["payment_intent_data"].metadata()?,
            "subscription_metadata": params["subscription_data"].metadata()?,
            "trial_end": params["subscription_data"].number("trial_end")?,
            "trial_days": params["subscription_data"].number("trial_period_days")?,
        });
        let session = self.build("checkout.session", "cs", fields);
        self.note(&id, notes);
        self.save(&session);
        Ok(session)
    }

    pub(super) fn update_session(&mut self, id: &str, params: &Value) -> Outcome {
        let mut session = self.find("checkout.session", id)?;
        if self.notes("account")["session_updates_refused"] == true {
            return Err(Refusal::new(
                "This Checkout Session can no longer be updated.",
            ));
        }
        session["metadata"] = params.metadata_over(&session["metadata"])?;
        self.save(&session);
        Ok(session)
    }

    fn check_trial(&self, terms: &Value) -> Outcome<()> {
        match terms.number("trial_end")? {
            Some(end) if end < self.now + 2 * DAY => {
                let refusal = Refusal::new("trial_end must be at least 48 hours away.");
                Err(refusal.param("subscription_data[trial_end]"))
            }
            _ => Ok(()),
        }
    }

    /// With Managed Payments Stripe is the seller, and wants a tax code that no product here has.
    fn check_seller(&self, params: &Value) -> Outcome<()> {
        let by_default = self.notes("account")["managed_payments"] == true;
        if params["managed_payments"]
            .flag("enabled")
            .unwrap_or(by_default)
        {
            return Err(Refusal::new(
                "Managed Payments needs a tax code on every product. Add one, or pass \
                 managed_payments[enabled]=false.",
            ));
        }
        Ok(())
    }

    fn build_line_items(&mut self, params: &Value) -> Outcome<Vec<Value>> {
        let mut items = Vec::new();
        for line in params.items("line_items") {
            let quantity = line.number("quantity")?.unwrap_or(1);
            let (price, product) = self.price_for(line)?;
            let amount = self.cost(&price, quantity);
            items.push(json!({
                "id": new_id("li"),
                "object": "item",
                "description": product["name"],
                "quantity": quantity,
                "currency": price["currency"],
                "price": price,
                "amount_subtotal": amount,
                "amount_total": amount,
                "amount_discount": 0,
                "amount_tax": 0,
            }));
        }
        let first = items
            .first()
            .ok_or_else(|| Refusal::required("line_items"))?;
        if items
            .iter()
            .any(|item| item["currency"] != first["currency"])
        {
            return Err(Refusal::new("Every price must be in one currency.").param("line_items"));
        }
        Ok(items)
    }

    pub(super) fn line_items(&self, id: &str) -> Value {
        let collection = if id.starts_with("cs_") {
            "checkout/sessions"
        } else {
            "payment_links"
        };
        list_of(
            &format!("/v1/{collection}/{id}/line_items"),
            self.notes(id).items("items").to_vec(),
        )
    }

    pub(super) fn expire_session(&mut self, id: &str) -> Outcome {
        let mut session = self.open_session(id)?;
        session.set(json!({"status": "expired", "url": null}));
        self.announce("checkout.session.expired", &session);
        Ok(session)
    }

    fn open_session(&self, id: &str) -> Outcome {
        let session = self.find("checkout.session", id)?;
        if session["status"] == "open" {
            Ok(session)
        } else {
            Err(Refusal::new("This checkout is no longer open."))
        }
    }
}

fn check_combination(mode: &str, params: &Value) -> Outcome<()> {
    let has = |key| !params[key].is_null();
    let problem = match mode {
        _ if !has("success_url") => return Err(Refusal::required("success_url")),
        _ if has("customer") && has("customer_email") => {
            "Give customer or customer_email, not both."
        }
        _ if has("discounts") && has("allow_promotion_codes") => {
            "Give discounts or allow_promotion_codes, not both."
        }
        _ if params.items("discounts").len() > 1 => "A session takes one discount.",
        "payment" if has("subscription_data") => "subscription_data needs subscription mode.",
        "subscription"
            if has("payment_intent_data")
                || has("invoice_creation")
                || has("customer_creation") =>
        {
            "payment_intent_data, invoice_creation and customer_creation need payment mode."
        }
        "payment" | "subscription" => return Ok(()),
        _ => "The mode must be payment or subscription.",
    };
    Err(Refusal::new(problem))
}
