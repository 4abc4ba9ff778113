//! The `expand` parameter: ids become objects, and lists that are left out by default are put in.

use serde_json::Value;

use crate::{
    fields::Fields,
    stripe::{Account, account::list_of},
};

impl Account<'_> {
    pub(super) fn expand(&self, mut object: Value, params: &Value) -> Value {
        for path in params.items("expand").iter().filter_map(Value::as_str) {
            self.expand_path(&mut object, path);
        }
        object
    }

    fn expand_path(&self, value: &mut Value, path: &str) {
        if let Value::Array(items) = value {
            return items
                .iter_mut()
                .for_each(|item| self.expand_path(item, path));
        }
        let (key, rest) = path.split_once('.').unwrap_or((path, ""));
        if let Some(expanded) = self.expansion(value, key) {
            value[key] = expanded;
        }
        if let Some(inner) = value.get_mut(key).filter(|_| !rest.is_empty()) {
            self.expand_path(inner, rest);
        }
    }

    fn expansion(&self, object: &Value, key: &str) -> Option<Value> {
        let children = |kind, field, url| {
            list_of(
                url,
                self.select(kind, &|child| child[field] == object["id"]),
            )
        };
        match (object.text("object"), key) {
            ("checkout.session" | "payment_link", "line_items") => {
                Some(self.line_items(object.id()))
            }
            ("invoice", "payments") => Some(children(
                "invoice_payment",
                "invoice",
                "/v1/invoice_payments",
            )),
            ("charge", "refunds") => Some(children("refund", "charge", "/v1/refunds")),
            ("price", "tiers") => self.notes(object.id()).get("tiers").cloned(),
            _ => match &object[key] {
                Value::Array(ids) => ids.iter().map(|id| self.object_named(id)).collect(),
                id => self.object_named(id),
            },
        }
    }

    fn object_named(&self, id: &Value) -> Option<Value> {
        Some(self.records.get(id.as_str()?))
            .filter(|found| found["object"].is_string())
            .cloned()
    }
}
