//! Makes at Stripe whatever the shop needs and does not find there. Each thing is known again by a mark of ours.

use serde_json::{Value, json};

use crate::{
    Result, Shop,
    db::sql,
    events::HANDLED,
    membership::offers,
    services::{stripe, stripe::API_VERSION},
    values::catalogue::{Product, VerdictTier},
};

const MARK: &str = "aether";

#[derive(Default)]
pub struct Outcome {
    /// What was found, made, or would be made.
    pub steps: Vec<String>,
    /// Lines for `.env`.
    pub settings: Vec<String>,
}

struct Setup<'a> {
    shop: &'a Shop,
    dry_run: bool,
    outcome: Outcome,
}

pub async fn run(shop: &Shop, dry_run: bool) -> Result<Outcome> {
    let mut setup = Setup {
        shop,
        dry_run,
        outcome: Outcome::default(),
    };
    if shop.settings.sells(Product::Verdicts) {
        for tier in VerdictTier::ALL {
            setup.verdict(*tier).await?;
        }
    }
    if shop.settings.sells(Product::Chat) || shop.settings.sells(Product::Api) {
        setup.membership().await?;
    }
    setup.webhook().await?;
    Ok(setup.outcome)
}

impl Setup<'_> {
    async fn verdict(&mut self, tier: VerdictTier) -> Result<()> {
        let (name, cost, key) = (
            format!("AETHER {}", tier.name()),
            tier.price(),
            format!("aether_verdict_{tier}"),
        );
        let found = self
            .shop
            .stripe
            .list_at("prices", json!({ "lookup_keys": [key] }))
            .await?
            .into_iter()
            .next();
        let parameters = json!({ "currency": cost.currency, "unit_amount": cost.cents, "lookup_key": key, "product_data": { "name": name } });
        let price = self
            .ensure(
                &format!("product and price: {name}, {cost}"),
                found,
                "prices",
                parameters,
            )
            .await?;
        let question = json!({ "key": "idea", "type": "text", "label": { "type": "custom", "custom": "Your question" } });
        let link = json!({ "custom_fields": [question], "allow_promotion_codes": true, "metadata": { "tier": tier } });
        self.link(&name, &price["id"], "/result/{CHECKOUT_SESSION_ID}", link)
            .await
    }

    async fn membership(&mut self) -> Result<()> {
        let found = offers::find_member_price(self.shop).await?;
        self.note(
            &format!("product and price: {}", offers::MEMBER_NAME),
            found.is_some(),
        );
        let price = if self.dry_run {
            found
        } else {
            Some(offers::member_price(self.shop).await?)
        };
        let price = json!(price.map(|price: stripe::Price| price.id));
        self.link(
            offers::MEMBER_NAME,
            &price,
            "/billing/success?session_id={CHECKOUT_SESSION_ID}",
            json!({}),
        )
        .await?;
        // Plans are changed on the account page, where an upgrade is prorated and a downgrade waits.
        let parameters = json!({
            "metadata": { MARK: "portal" },
            "default_return_url": self.shop.settings.link("/account"),
            "features": {
                "invoice_history": { "enabled": true },
                "payment_method_update": { "enabled": true },
                "subscription_cancel": { "enabled": true, "mode": "at_period_end" },
            },
        });
        let found = self
            .marked("billing_portal/configurations", "portal")
            .await?;
        let portal = self
            .ensure(
                "portal settings",
                found,
                "billing_portal/configurations",
                parameters,
            )
            .await?;
        if !self.dry_run {
            sql!(
                "UPDATE shop SET portal_configuration = $1",
                portal["id"].as_str()
            )
            .run(&self.shop.db)
            .await?;
        }
        Ok(())
    }

    async fn link(
        &mut self,
        name: &str,
        price: &Value,
        back_to: &str,
        mut parameters: Value,
    ) -> Result<()> {
        let settings = &self.shop.settings;
        let mark = format!("{name} at {}", settings.place.public_url);
        parameters["metadata"][MARK] = json!(mark);
        parameters["line_items"] = json!([{ "price": price, "quantity": 1 }]);
        parameters["automatic_tax"] = json!({ "enabled": settings.stripe.automatic_tax });
        parameters["after_completion"] =
            json!({ "type": "redirect", "redirect": { "url": settings.link(back_to) } });
        let found = self.marked("payment_links", &mark).await?;
        let link = self
            .ensure(
                &format!("Payment Link: {name}"),
                found,
                "payment_links",
                parameters,
            )
            .await?;
        self.outcome.settings.extend(
            link["url"]
                .as_str()
                .map(|url| format!("# Payment Link for {name}: {url}")),
        );
        Ok(())
    }

    async fn webhook(&mut self) -> Result<()> {
        let url = self.shop.settings.link("/api/stripe-webhook");
        let found = webhook_endpoint(self.shop).await?;
        if let Some(endpoint) = found.as_ref().filter(|endpoint| !is_as_needed(endpoint)) {
            let id = endpoint["id"].as_str().unwrap_or_default();
            self.outcome.steps.push(format!(
                "{} the webhook endpoint's events",
                if self.dry_run {
                    "would correct"
                } else {
                    "corrected"
                }
            ));
            if !self.dry_run {
                self.shop
                    .stripe
                    .post::<Value>(
                        &format!("webhook_endpoints/{id}"),
                        json!({ "enabled_events": HANDLED, "disabled": false }),
                    )
                    .await?;
            }
        }
        let parameters = json!({ "url": url, "enabled_events": HANDLED, "api_version": API_VERSION, "description": "AETHER Oracle" });
        let endpoint = self
            .ensure(
                &format!("webhook endpoint: {url}"),
                found,
                "webhook_endpoints",
                parameters,
            )
            .await?;
        self.outcome.settings.push(match endpoint["secret"].as_str() {
            Some(secret) => format!("STRIPE_WEBHOOK_SECRET={secret}"),
            None => {
                "# STRIPE_WEBHOOK_SECRET is printed only when the endpoint is made. Stripe's dashboard shows it too."
                    .into()
            }
        });
        Ok(())
    }

    async fn marked(&self, path: &str, mark: &str) -> Result<Option<Value>> {
        let all = self
            .shop
            .stripe
            .list_at(path, json!({ "active": true }))
            .await?;
        Ok(all
            .into_iter()
            .find(|object| object["metadata"][MARK] == mark))
    }

    /// Null for what a dry run would make.
    async fn ensure(
        &mut self,
        what: &str,
        found: Option<Value>,
        path: &str,
        parameters: Value,
    ) -> Result<Value> {
        self.note(what, found.is_some());
        match found {
            None if !self.dry_run => self.shop.stripe.post(path, parameters).await,
            found => Ok(found.unwrap_or_default()),
        }
    }

    fn note(&mut self, what: &str, was_found: bool) {
        let verb = match (was_found, self.dry_run) {
            (true, _) => "found",
            (false, true) => "would create",
            (false, false) => "created",
        };
        self.outcome.steps.push(format!("{verb} {what}"));
    }
}

pub(super) async fn webhook_endpoint(shop: &Shop) -> Result<Option<Value>> {
    let url = shop.settings.link("/api/stripe-webhook");
    Ok(shop
        .stripe
        .list_at("webhook_endpoints", json!({}))
        .await?
        .into_iter()
        .find(|endpoint| endpoint["url"] == url))
}

pub(super) fn is_as_needed(endpoint: &Value) -> bool {
    let events = endpoint["enabled_events"]
        .as_array()
        .cloned()
        .unwrap_or_default();
    endpoint["status"] == "enabled"
        && events.len() == HANDLED.len()
        && HANDLED.iter().all(|kind| events.contains(&json!(kind)))
}
