//! A request, and what the release's answer to it had. Today's answer may have more.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::fixture::Fixture;
use crate::harness::*;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Exchange {
    /// The method and the path.
    request: String,
    #[serde(rename = "as")]
    person: Option<String>,
    #[serde(default)]
    headers: BTreeMap<String, String>,
    /// The request's body as JSON.
    body: Option<Value>,
    /// The request's body as it stands.
    text: Option<String>,

    status: u16,
    json: Option<Value>,
    /// Fields of the answer whose values differ each time.
    #[serde(default)]
    fields: Vec<String>,
    #[serde(default)]
    says: Vec<String>,
    /// Headers of the answer, each with a part of its value.
    #[serde(default)]
    carries: BTreeMap<String, String>,
}

/// Makes each request in turn, and fails with everything that differs from the release.
pub async fn replay(exchanges: &[Exchange], fixture: &Fixture, shop: &TestShop) {
    let mut faults = Vec::new();
    for exchange in exchanges {
        let answer = exchange.send(fixture, shop).await;
        for fault in exchange.faults_in(&answer) {
            faults.push(format!("{}: {fault}", exchange.request));
        }
    }
    assert_none(&faults);
}

#[track_caller]
pub fn assert_none(faults: &[String]) {
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n"));
}

impl Exchange {
    async fn send(&self, fixture: &Fixture, shop: &TestShop) -> Answer {
        let (method, path) = self.request.split_once(' ').unwrap();
        let person = fixture.person(shop, self.person.as_deref());
        let mut request = person.request(method.parse().unwrap(), &fixture.fill(path));
        for (name, value) in &self.headers {
            request = request.header(name, value);
        }
        if let Some(body) = &self.body {
            request = request.json(body);
        }
        if let Some(text) = &self.text {
            request = request.body(text.clone());
        }
        person.send(request).await
    }

    fn faults_in(&self, answer: &Answer) -> Vec<String> {
        if answer.status != self.status {
            let (now, then) = (answer.status, self.status);
            return vec![format!("{now}, and it was {then}: {}", answer.text())];
        }
        let mut faults = Vec::new();
        if let Some(released) = &self.json {
            faults.extend(lost(released, &answer.json(), ""));
        }
        for field in &self.fields {
            if answer.json().get(field).is_none() {
                faults.push(format!("no field {field} in {}", answer.body));
            }
        }
        for words in &self.says {
            if !answer.body.contains(words) && !answer.text().contains(words) {
                faults.push(format!("no {words:?} in {}", answer.text()));
            }
        }
        for (name, part) in &self.carries {
            let mut values = answer.headers.get_all(name).iter();
            if !values.any(|value| value.to_str().unwrap().contains(part)) {
                faults.push(format!("no header {name} with {part:?}"));
            }
        }
        faults
    }
}

/// What the release said that today's JSON does not. Only an object may have gained anything.
pub fn lost(released: &Value, today: &Value, path: &str) -> Vec<String> {
    let mut faults = Vec::new();
    match (released, today) {
        (Value::Object(released), Value::Object(today)) => {
            for (name, value) in released {
                let path = format!("{path}/{name}");
                match today.get(name) {
                    Some(kept) => faults.extend(lost(value, kept, &path)),
                    None => faults.push(format!("{path} is gone")),
                }
            }
        }
        (Value::Array(released), Value::Array(today)) if released.len() == today.len() => {
            for (index, (item, kept)) in released.iter().zip(today).enumerate() {
                faults.extend(lost(item, kept, &format!("{path}/{index}")));
            }
        }
        _ if released == today => {}
        _ => faults.push(format!("{path} is {today}, and it was {released}")),
    }
    faults
}

#[test]
fn json_may_gain_fields_and_change_in_no_other_way() {
    let released = json!({ "sections": [{ "title": "For" }], "until": null });
    let grown = json!({ "sections": [{ "title": "For", "kind": "for" }], "until": null, "a": 1 });
    assert_none(&lost(&released, &grown, ""));
    for changed in [
        json!({ "sections": [{ "title": "Against" }], "until": null }),
        json!({ "sections": [], "until": null }),
        json!({ "sections": [{ "title": "For" }] }),
    ] {
        assert_eq!(lost(&released, &changed, "").len(), 1, "{changed}");
    }
}
