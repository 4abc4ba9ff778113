//! Payment Links, and purchases that begin at one rather than at the shop.

use serde_json::{Value, json};

use crate::{
    fields::{Fields, new_id},
    stripe::{Account, Outcome, params::Params},
};

const LONGEST_ANSWER: usize = 255;

impl Account<'_> {
    pub fn create_payment_link(&mut self, params: &Value) -> Outcome {
        self.check_seller(params)?;
        let items = self.build_line_items(params)?;
        let after_completion = match params["after_completion"]["redirect"].url("url")? {
            Some(url) => json!({"type": "redirect", "redirect": {"url": url}}),
            None => json!({"type": "hosted_confirmation"}),
        };
        let custom_fields = params.items("custom_fields").iter().map(|field| {
            let optional = field.flag("optional").unwrap_or(false);
            json!({
                "key": field["key"],
                "label": field["label"],
                "type": field["type"],
                "optional": optional,
            })
        });
        let id = new_id("plink");
        let link = json!({
            "id": id,
            "object": "payment_link",
            "livemode": self.world.options.livemode,
            "active": true,
            "url": self.page_url(&format!("link/{id}")),
            "after_completion": after_completion,
            "allow_promotion_codes": params.flag("allow_promotion_codes").unwrap_or(false),
            "automatic_tax": {"enabled": params["automatic_tax"].flag("enabled").unwrap_or(false)},
            "billing_address_collection": "auto",
            "currency": items[0]["currency"],
            "metadata": params.metadata()?,
            "custom_fields": custom_fields.collect::<Value>(),
            "custom_text": {},
            "customer_creation": "if_required",
            "payment_method_collection": "always",
            "phone_number_collection": {"enabled": false},
            "shipping_options": [],
            "submit_type": "auto",
            "tax_id_collection": {"enabled": false, "required": "never"},
        });
        self.note(&id, json!({"items": items}));
        self.save(&link);
        Ok(link)
    }

    pub fn update_payment_link(&mut self, id: &str, params: &Value) -> Outcome {
        let mut link = self.find("payment_link", id)?;
        self.check_seller(params)?;
        if let Some(enabled) = params["automatic_tax"].flag("enabled") {
            link["automatic_tax"]["enabled"] = enabled.into();
        }
        link["metadata"] = params.metadata_over(&link["metadata"])?;
        self.save(&link);
        Ok(link)
    }

    /// Buys one `line` through a link that has this metadata.
    pub fn buy_through_link(
        &mut self,
        mode: &str,
        line: Value,
        metadata: Value,
        idea: Option<&str>,
        email: &str,
    ) -> Outcome {
        let params = json!({
            "mode": mode,
            "managed_payments": {"enabled": false},
            "line_items": [line],
            "metadata": metadata,
            "success_url": self.world.page_base,
        });
        let mut session = self.create_session(&params)?;
        session["payment_link"] = new_id("plink").into();
        if let Some(idea) = idea {
            session["custom_fields"] = json!([{
                "key": "idea", "label": {"type": "custom", "custom": "Your question"}, "optional": false, "type": "text",
                "text": {"value": idea.chars().take(LONGEST_ANSWER).collect::<String>()},
            }]);
        }
        self.save(&session);
        self.pay(session.id(), email)
    }
}
