//! What Stripe refuses on sight, before it looks at the account.

use serde_json::Value;

use super::{
    endpoints::collection_of,
    names,
    rules::{Rule, rules_for},
};
use crate::{
    fields::Fields,
    stripe::{Outcome, params::Params, refusal::Refusal},
};

const PAGING: &str = "limit starting_after ending_before";
const DEEPEST_EXPANSION: usize = 4;

pub fn validate(method: &str, path: &str, params: &Value) -> Outcome<()> {
    let Some((collection, kind)) = collection_of(path) else {
        return check_form(method, path, params);
    };
    let route = route_of(collection, path);
    check_form(method, &route, params)?;
    if route.ends_with("/lines") || route.ends_with("/line_items") {
        return Ok(());
    }
    let is_list = method == "GET" && route == collection;
    let mut expansions = params.items("expand").iter().filter_map(Value::as_str);
    expansions.try_for_each(|expansion| check_expansion(kind, is_list, expansion))
}

/// The path with `*` in place of an id.
fn route_of(collection: &str, path: &str) -> String {
    let rest = path[collection.len()..].trim_start_matches('/');
    match rest.split_once('/') {
        Some((_, action)) => format!("{collection}/*/{action}"),
        None if rest.is_empty() || rest == "create_preview" => path.to_owned(),
        None => format!("{collection}/*"),
    }
}

fn check_form(method: &str, route: &str, params: &Value) -> Outcome<()> {
    let known = match method {
        "GET" => names::filters(route).map(|filters| format!("{filters} {PAGING}")),
        "POST" => names::fields(route).map(str::to_owned),
        _ => None,
    };
    let Some(known) = known else { return Ok(()) };
    let mut given = params.as_object().into_iter().flat_map(|map| map.keys());
    if let Some(name) = given.find(|name| *name != "expand" && !is_among(name, &known)) {
        let refusal = Refusal::new(format!("There is no parameter named {name}."));
        return Err(refusal.code("parameter_unknown").param(name));
    }
    for (place, rule) in rules_for(method, route) {
        check_at(params, "", place, rule)?;
    }
    Ok(())
}

/// Follows a dotted `place` through every entry of any list on the way. A rule does not apply
/// inside something that was not sent.
fn check_at(parent: &Value, parent_name: &str, place: &str, rule: Rule) -> Outcome<()> {
    if let Value::Array(entries) = parent {
        return entries.iter().enumerate().try_for_each(|(index, entry)| {
            check_at(entry, &format!("{parent_name}[{index}]"), place, rule)
        });
    }
    if !parent.is_object() {
        return Ok(());
    }
    let (key, rest) = place.split_once('.').unwrap_or((place, ""));
    let name = match parent_name {
        "" => key.to_owned(),
        _ => format!("{parent_name}[{key}]"),
    };
    let value = &parent[key];
    if !rest.is_empty() {
        return check_at(value, &name, rest, rule);
    }
    match rule {
        Rule::Required if value.is_null() || value == "" => Err(Refusal::required(&name)),
        _ if value.is_null() || value == "" => Ok(()),
        _ => match fault(rule, parent, key) {
            Some(fault) => Err(Refusal::new(format!("{name} {fault}.")).param(&name)),
            None => Ok(()),
        },
    }
}

/// What is wrong with a parameter that was sent.
fn fault(rule: Rule, parent: &Value, key: &str) -> Option<String> {
    let text = parent.text(key);
    let (holds, fault) = match rule {
        Rule::Required => return None,
        Rule::Flag => (parent.flag(key).is_some(), "must be true or false".into()),
        Rule::Email => (is_address(text), "must be an email address".into()),
        Rule::Currency => (
            text.len() == 3 && text.chars().all(|c| c.is_ascii_alphabetic()),
            "must be a currency's three letters".into(),
        ),
        Rule::Code => (
            text.chars().all(|c| c.is_ascii_alphanumeric() || c == '-'),
            "holds only letters, digits and dashes".into(),
        ),
        Rule::Text(most) => (
            parent[key].is_string() && text.chars().count() <= most,
            format!("is text of at most {most} characters"),
        ),
        Rule::List(most) => (
            parent[key].is_array() && parent.items(key).len() <= most,
            format!("is a list of at most {most}"),
        ),
        Rule::Number(least, most) => (
            parent.number_within(key, least..=most).is_ok(),
            format!("must be a whole number from {least} to {most}"),
        ),
        Rule::Times => (is_range(parent, key), "is a time, or bounds on one".into()),
        Rule::OneOf(choices) => (
            is_among(text, choices),
            format!("must be one of {}", choices.replace(' ', ", ")),
        ),
        Rule::Needs(other) => (!parent[other].is_null(), format!("needs {other}")),
        Rule::Excludes(other) => (parent[other].is_null(), format!("cannot go with {other}")),
    };
    (!holds).then_some(fault)
}

fn is_among(word: &str, words: &str) -> bool {
    words.split_whitespace().any(|one| one == word)
}

fn is_address(text: &str) -> bool {
    text.split_once('@')
        .is_some_and(|(name, host)| !name.is_empty() && !host.is_empty())
        && !text.contains(char::is_whitespace)
}

fn is_range(parent: &Value, key: &str) -> bool {
    match parent[key].as_object() {
        Some(bounds) => bounds
            .keys()
            .all(|bound| is_among(bound, "gt gte lt lte") && parent[key].number(bound).is_ok()),
        None => parent.number(key).is_ok(),
    }
}

/// The path is followed for as long as it leads from one whole object to another.
fn check_expansion(kind: &str, is_list: bool, path: &str) -> Outcome<()> {
    let refuse =
        |why: &str| Err(Refusal::new(format!("{path} cannot be expanded: {why}.")).param("expand"));
    let mut steps = path.split('.');
    if steps.clone().count() > DEEPEST_EXPANSION {
        return refuse("it is more than four levels deep");
    }
    if is_list && steps.next() != Some("data") {
        return refuse("in a list, a path begins with data");
    }
    let mut kind = kind;
    for step in steps {
        let Some(fields) = names::expandable(kind) else {
            break;
        };
        if !is_among(step, fields) {
            return refuse(&format!("{kind} has no such field"));
        }
        kind = step.trim_start_matches("latest_");
    }
    Ok(())
}
