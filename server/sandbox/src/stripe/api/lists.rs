//! Filtering and paging, newest first.

use serde_json::Value;

use crate::{
    fields::Fields,
    stripe::{
        Account, DAY, Outcome, account::list_of, billing::subscription_of, params::Params,
        refusal::Refusal,
    },
};

impl Account<'_> {
    pub(super) fn list(&self, kind: &str, path: &str, params: &Value) -> Outcome {
        let limit = params.number("limit")?.unwrap_or(10);
        // Paging backwards walks from the oldest, so that the page lies next to the cursor.
        let backwards = params.given("ending_before").is_some();
        let cursor = if backwards {
            "ending_before"
        } else {
            "starting_after"
        };
        let mut objects: Box<dyn Iterator<Item = &Value>> = if backwards {
            Box::new(self.records.all(kind))
        } else {
            Box::new(self.records.all(kind).rev())
        };
        if let Some(id) = params.given(cursor) {
            objects
                .find(|object| object.id() == id)
                .ok_or_else(|| Refusal::missing(kind, id).param(cursor))?;
        }
        let filters = params.as_object().cloned().unwrap_or_default();
        let mut wanted = objects.filter(|object| {
            filters
                .iter()
                .all(|(name, filter)| passes(object, name, filter))
                && self.is_listed(object, params)
        });
        let mut data: Vec<_> = wanted.by_ref().take(limit as usize).cloned().collect();
        if backwards {
            data.reverse();
        }
        let mut page = list_of(&format!("/v1/{path}"), data);
        page["has_more"] = wanted.next().is_some().into();
        Ok(page)
    }

    /// Stripe keeps an event for 30 days.
    pub(super) fn is_forgotten(&self, object: &Value) -> bool {
        object["object"] == "event" && object.int("created") <= self.now - 30 * DAY
    }

    fn is_listed(&self, object: &Value, params: &Value) -> bool {
        match object.text("object") {
            "event" => !self.is_forgotten(object),
            "subscription" => object["status"] != "canceled" || params.given("status").is_some(),
            _ => object["deleted"] != true,
        }
    }
}

fn passes(object: &Value, name: &str, filter: &Value) -> bool {
    let text = filter.as_str().unwrap_or_default();
    let any_of = |key| {
        filter
            .as_array()
            .into_iter()
            .flatten()
            .any(|one| *one == object[key])
    };
    match (object.text("object"), name) {
        (_, "limit" | "starting_after" | "ending_before" | "expand") => true,
        ("invoiceitem", "created") => within(object.int("date"), filter),
        (_, "created" | "due_date" | "canceled_at" | "completed_at" | "released_at") => object
            [name]
            .as_i64()
            .is_some_and(|time| within(time, filter)),
        ("subscription", "current_period_start" | "current_period_end") => {
            within(object["items"]["data"][0].int(name), filter)
        }
        ("subscription_schedule", "scheduled") => text != "true",
        (_, "types") => any_of("type"),
        (_, "lookup_keys") => any_of("lookup_key"),
        (_, "ids") => any_of("id"),
        ("event", "type") => text
            .strip_suffix('*')
            .map_or(object["type"] == text, |start| {
                object.text("type").starts_with(start)
            }),
        ("event", "delivery_success") => (object.int("pending_webhooks") == 0) == (text == "true"),
        ("promotion_code", "code") => object.text("code").eq_ignore_ascii_case(text),
        ("promotion_code", "coupon") => object["promotion"]["coupon"] == text,
        ("subscription", "status") if text == "all" => true,
        ("subscription", "status") if text == "ended" => {
            matches!(object.text("status"), "canceled" | "incomplete_expired")
        }
        ("subscription", "price") => object["items"]
            .items("data")
            .iter()
            .any(|item| item["price"]["id"] == text),
        ("invoice", "subscription") => subscription_of(object) == text,
        ("invoiceitem", "pending") => object["invoice"].is_null() == (text == "true"),
        _ => equals(&object[name], filter),
    }
}

fn equals(field: &Value, filter: &Value) -> bool {
    match (field, filter) {
        (_, Value::Object(inner)) => inner
            .iter()
            .all(|(key, filter)| equals(&field[key], filter)),
        (Value::Bool(flag), Value::String(text)) => text.parse() == Ok(*flag),
        _ => field == filter,
    }
}

fn within(time: i64, range: &Value) -> bool {
    let bound = |key| range.text(key).parse::<i64>().ok();
    range.as_str().is_none_or(|exact| exact.parse() == Ok(time))
        && bound("gte").is_none_or(|bound| time >= bound)
        && bound("gt").is_none_or(|bound| time > bound)
        && bound("lte").is_none_or(|bound| time <= bound)
        && bound("lt").is_none_or(|bound| time < bound)
}
