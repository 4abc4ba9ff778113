//! A refusal in words that may be logged. Stripe's message is often the only clue, and it can quote
//! an address, a question, a key or the id that opens a buyer's page.

use serde_json::Value;

use crate::values::typed;

const REMOVED: &str = "(removed)";
const LONGEST_MESSAGE: usize = 400;
/// So many characters in common with a private value are taken for a quotation of it.
const QUOTATION: usize = 12;
const SECRET_PREFIXES: [&str; 4] = ["cs_", "sk_", "rk_", "whsec_"];

/// Its type, its code and the parameter that it is about, as far as it has them.
pub(super) fn codes(refusal: &Value) -> String {
    let codes: Vec<&str> = ["type", "code", "param"]
        .into_iter()
        .filter_map(|field| refusal[field].as_str())
        .collect();
    codes.join(", ")
}

/// `sent` is the request's parameters.
pub(super) fn describe(
    refusal: &Value,
    request_id: Option<&str>,
    sent: &[(String, String)],
) -> String {
    let message = refusal["message"].as_str().unwrap_or_default();
    let request_id = request_id.filter(|id| typed::is_id(id));
    let mut parts = vec![codes(refusal), cleaned(message, sent)];
    parts.extend(request_id.map(|id| format!("Request-Id {id}")));
    parts.retain(|part| !part.is_empty());
    parts.join("; ")
}

fn cleaned(message: &str, sent: &[(String, String)]) -> String {
    let mut message: String = message.chars().take(LONGEST_MESSAGE).collect();
    let private = sent.iter().filter(|(name, _)| is_private(name));
    let quotations = private.filter_map(|(_, value)| start_of_quotation(&message, value));
    if let Some(start) = quotations.min() {
        message.replace_range(start.., REMOVED);
    }
    let words: Vec<&str> = message
        .split_whitespace()
        .map(|word| if is_secret(word) { REMOVED } else { word })
        .collect();
    words.join(" ").replace(char::is_control, "")
}

/// The chunks of a question, a dispute's evidence, and the addresses that lead back to a buyer.
fn is_private(parameter: &str) -> bool {
    let chunk = parameter.strip_prefix("metadata[q");
    chunk.is_some_and(|rest| rest.starts_with(|next: char| next.is_ascii_digit()))
        || parameter.starts_with("evidence[")
        || parameter == "cancel_url"
}

fn is_secret(word: &str) -> bool {
    let mut names = word.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    word.contains('@')
        || word.contains("%40")
        || names.any(|name| SECRET_PREFIXES.iter().any(|start| name.starts_with(start)))
}

/// Stripe may quote a value whole, or cut short at either end.
fn start_of_quotation(message: &str, value: &str) -> Option<usize> {
    let value = value.trim();
    if value.is_empty() {
        return None;
    }
    let starts: Vec<usize> = message.char_indices().map(|(start, _)| start).collect();
    let of_a_part = starts
        .windows(QUOTATION + 1)
        .find(|run| value.contains(&message[run[0]..run[QUOTATION]]))
        .map(|run| run[0]);
    of_a_part.into_iter().chain(message.find(value)).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_keeps_its_cause_and_loses_what_is_private() {
        let question = "Should I leave my husband this spring?";
        let sent = [("metadata[q0]".to_owned(), question.to_owned())];
        for (message, kept) in [
            (
                "You must set a business name first.",
                "You must set a business name first.",
            ),
            (
                "Invalid email address: ann@example.com",
                "Invalid email address: (removed)",
            ),
            (
                "Invalid value: Should I leave my...this spring?; too long",
                "Invalid value: (removed)",
            ),
            (
                "Invalid value: ...husband this spring?",
                "Invalid value: ...(removed)",
            ),
            (
                "No such session: 'cs_live_a1' for sk_live_****1234",
                "No such session: (removed) for (removed)",
            ),
        ] {
            assert_eq!(cleaned(message, &sent), kept);
        }
    }
}
