//! What an owner sets up once: the portal and webhook endpoints.

use serde_json::{Value, json};

use super::{API_VERSION, Account, Outcome, WEBHOOK_SECRET, params::Params, refusal::Refusal};
use crate::fields::Fields;

impl Account<'_> {
    pub(super) fn create_portal_configuration(&mut self, params: &Value) -> Outcome {
        let wanted = &params["features"];
        if wanted.is_null() {
            return Err(Refusal::required("features"));
        }
        let enabled = |feature| wanted[feature].flag("enabled").unwrap_or(false);
        let cancel = &wanted["subscription_cancel"];
        let update = &wanted["subscription_update"];
        let features = json!({
            "customer_update": {
                "enabled": enabled("customer_update"),
                "allowed_updates": wanted["customer_update"].items("allowed_updates"),
            },
            "invoice_history": {"enabled": enabled("invoice_history")},
            "payment_method_update": {"enabled": enabled("payment_method_update")},
            "subscription_cancel": {
                "enabled": enabled("subscription_cancel"),
                "mode": cancel.given("mode").unwrap_or("at_period_end"),
                "proration_behavior": cancel.given("proration_behavior").unwrap_or("none"),
                "cancellation_reason": {"enabled": false, "options": []},
            },
            "subscription_update": {
                "enabled": enabled("subscription_update"),
                "default_allowed_updates": update.items("default_allowed_updates"),
                "proration_behavior": update.given("proration_behavior").unwrap_or("none"),
                "schedule_at_period_end": {"conditions": []},
                "trial_update_behavior": "end_trial",
            },
        });
        let fields = json!({
            "active": true,
            "business_profile": params["business_profile"].as_object().cloned().unwrap_or_default(),
            "default_return_url": params.url("default_return_url")?,
            "features": features,
            "is_default": false,
            "login_page": {"enabled": false},
            "metadata": params.metadata()?,
            "name": params.given("name"),
            "updated": self.now,
        });
        let configuration = self.build("billing_portal.configuration", "bpc", fields);
        self.save(&configuration);
        Ok(configuration)
    }

    pub(super) fn create_portal_session(&mut self, params: &Value) -> Outcome {
        let fields = json!({
            "customer": self.named("customer", params, "customer")?["id"],
            "return_url": params.url("return_url")?,
            "configuration": params.given("configuration").unwrap_or("bpc_sandbox_default"),
        });
        let mut session = self.build("billing_portal.session", "bps", fields);
        session["url"] = self.page_url(&format!("portal/{}", session.id())).into();
        self.save(&session);
        Ok(session)
    }

    /// The secret is in this answer and in no later one.
    pub(super) fn create_webhook_endpoint(&mut self, params: &Value) -> Outcome {
        if params.items("enabled_events").is_empty() {
            return Err(Refusal::required("enabled_events"));
        }
        let fields = json!({
            "url": params.url("url")?.ok_or_else(|| Refusal::required("url"))?,
            "status": "enabled",
            "enabled_events": params["enabled_events"],
            "description": params.given("description"),
            "api_version": params.given("api_version").unwrap_or(API_VERSION),
            "metadata": params.metadata()?,
        });
        let mut endpoint = self.build("webhook_endpoint", "we", fields);
        self.save(&endpoint);
        endpoint["secret"] = WEBHOOK_SECRET.into();
        Ok(endpoint)
    }

    pub(super) fn update_webhook_endpoint(&mut self, id: &str, params: &Value) -> Outcome {
        let mut endpoint = self.find("webhook_endpoint", id)?;
        for key in ["url", "enabled_events", "description"]
            .into_iter()
            .filter(|key| !params[key].is_null())
        {
            endpoint[key] = params[key].clone();
        }
        if let Some(disabled) = params.flag("disabled") {
            endpoint["status"] = if disabled { "disabled" } else { "enabled" }.into();
        }
        endpoint["metadata"] = params.metadata_over(&endpoint["metadata"])?;
        self.save(&endpoint);
        Ok(endpoint)
    }
}
