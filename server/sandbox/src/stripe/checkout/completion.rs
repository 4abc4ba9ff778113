//! What a buyer does on the pay page, and what their bank does later.

use serde_json::{Value, json};

use crate::{
    fields::Fields,
    stripe::{
        Account, DAY, Outcome,
        billing::{Order, Paying},
        refusal::Refusal,
    },
};

impl Account<'_> {
    pub fn pay(&mut self, id: &str, email: &str) -> Outcome {
        let mut session = self.complete(id, email)?;
        if session["mode"] == "subscription" {
            self.subscribe_from(&mut session, Paying::ByCard)?;
        } else {
            self.take_payment(&mut session)?;
        }
        let free = session.int("amount_total") == 0 && session["mode"] == "payment";
        session["payment_status"] = if free { "no_payment_required" } else { "paid" }.into();
        self.announce("checkout.session.completed", &session);
        Ok(session)
    }

    /// The session stays open, and the buyer may try again.
    pub fn decline(&mut self, id: &str) -> Outcome {
        let mut session = self.open_session(id)?;
        if session.int("amount_total") > 0 {
            let intent = self.intent_for(&mut session);
            self.decline_intent(&intent)?;
            self.save(&session);
        }
        Ok(session)
    }

    /// A bank debit: the session completes now and the money comes, or does not, later.
    pub fn pay_later(&mut self, id: &str, email: &str) -> Outcome {
        let open = self.open_session(id)?;
        if open.int("amount_total") == 0 {
            return Err(Refusal::new(
                "Only a payment of some amount can be made later.",
            ));
        }
        let mut session = self.complete(id, email)?;
        if session["mode"] == "subscription" {
            self.subscribe_from(&mut session, Paying::ByDebit)?;
            if !self.awaits_settlement(&session) {
                session["payment_status"] = "paid".into();
            }
        } else {
            let intent = self.intent_for(&mut session);
            let mut intent = self.find("payment_intent", &intent)?;
            intent.set(json!({"status": "processing", "last_payment_error": null}));
            self.announce("payment_intent.processing", &intent);
        }
        self.announce("checkout.session.completed", &session);
        Ok(session)
    }

    pub fn awaits_settlement(&self, session: &Value) -> bool {
        self.records.get(session.text("payment_intent"))["status"] == "processing"
            || self.is_debiting(session.text("invoice"))
    }

    pub fn settle(&mut self, id: &str, succeeded: bool) -> Outcome {
        let mut session = self.find("checkout.session", id)?;
        if !self.awaits_settlement(&session) {
            return Err(Refusal::new("This checkout is not waiting for a bank."));
        }
        if session["mode"] == "subscription" {
            self.settle_invoice_debit(session.text("invoice"), succeeded)?;
            return self.find("checkout.session", id);
        }
        if succeeded {
            self.take_payment(&mut session)?;
        } else {
            self.decline_intent(session.text("payment_intent"))?;
        }
        self.announce_settlement(&mut session, succeeded);
        Ok(session)
    }

    pub fn announce_settlement(&mut self, session: &mut Value, succeeded: bool) {
        if succeeded {
            session["payment_status"] = "paid".into();
            self.announce("checkout.session.async_payment_succeeded", session);
        } else {
            self.announce("checkout.session.async_payment_failed", session);
        }
    }

    fn complete(&mut self, id: &str, typed: &str) -> Outcome {
        let mut session = self.open_session(id)?;
        if session["consent_collection"]["terms_of_service"] == "required" {
            session["consent"] = json!({"terms_of_service": "accepted"});
        }
        let known = match session.given("customer") {
            Some(_) => self
                .named("customer", &session, "customer")
                .map_err(|_| Refusal::new("The customer is gone."))?,
            None => Value::Null,
        };
        let email = known.given("email").unwrap_or(typed);
        let needs_customer = session["mode"] == "subscription"
            || session["invoice_creation"]["enabled"] == true
            || session["customer_creation"] == "always";
        if known.is_null() && needs_customer {
            session["customer"] = self.create_customer(&json!({"email": email}))?["id"].take();
        }
        self.redeem(session["discounts"][0].text("promotion_code"));
        let details = json!({
            "email": email,
            "address": null,
            "name": null,
            "phone": null,
            "tax_exempt": "none",
            "tax_ids": [],
        });
        session.set(json!({"status": "complete", "url": null, "customer_details": details}));
        Ok(session)
    }

    /// A session has no PaymentIntent until the buyer first tries to pay, and in subscription mode
    /// never shows one.
    fn intent_for(&mut self, session: &mut Value) -> String {
        if let Some(id) = session.given("payment_intent") {
            return id.to_owned();
        }
        let metadata = self.notes(session.id())["intent_metadata"].clone();
        let id = self.open_intent(session.int("amount_total"), session, metadata);
        if session["mode"] == "payment" {
            session["payment_intent"] = id.as_str().into();
        }
        id
    }

    fn take_payment(&mut self, session: &mut Value) -> Outcome<()> {
        if session.int("amount_total") > 0 {
            let intent = self.intent_for(session);
            self.capture_intent(
                &intent,
                &session["customer"],
                &session["customer_details"]["email"],
            )?;
        }
        if session["invoice_creation"]["enabled"] == true {
            session["invoice"] = self.invoice_for_session(session)?["id"].take();
        }
        Ok(())
    }

    fn subscribe_from(&mut self, session: &mut Value, paying: Paying) -> Outcome<()> {
        let notes = self.notes(session.id()).clone();
        let items = notes
            .items("items")
            .iter()
            .filter(|item| item["price"]["type"] == "recurring")
            .map(|item| (item["price"].clone(), item.int("quantity")));
        let coupon = Some(notes["coupon"].clone()).filter(|coupon| !coupon.is_null());
        let after_trial_days = self.now + notes.int("trial_days") * DAY;
        let subscription = self.start_subscription(&Order {
            customer: session.text("customer").to_owned(),
            items: items.collect(),
            metadata: notes["subscription_metadata"].clone(),
            coupons: coupon.into_iter().collect(),
            trial_end: notes["trial_end"].as_i64().or(Some(after_trial_days)),
            taxed: session["automatic_tax"]["enabled"] == true,
            paying,
        })?;
        session.set(
            json!({"subscription": subscription["id"], "invoice": subscription["latest_invoice"]}),
        );
        Ok(())
    }
}
