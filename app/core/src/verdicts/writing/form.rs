//! The JSON in which the model gives a verdict, and how it is read.

use serde_json::Value;

use crate::{
    oracle::concern::Concern,
    services::model::Schema,
    values::catalogue::VerdictTier,
    verdicts::{Passage, Ruling, Section, SectionKind, Sum, Token},
};

const MOST_SUMS: usize = 6;
pub(super) const FEWEST_RECOMMENDATIONS: usize = 3;
const MOST_RECOMMENDATIONS: usize = 5;

/// A model cannot take back what it has written, so the reasons come before the token. The
/// concern is first: after arguing against a plan, a weak model calls the plan itself harm.
pub(super) fn schema(tier: VerdictTier, is_revision: bool) -> Schema {
    let passage = || Schema::texts(&["title", "text"]);
    let kinds = SectionKind::of_tier(tier);
    let mut fields = vec![
        ("concern", Concern::schema()),
        ("decision_faced", Schema::Text),
        ("deciding_fact", Schema::Text),
    ];
    if kinds.is_empty() {
        fields.push(("reasons", Schema::Text));
    } else {
        fields.push((
            "sums",
            Schema::texts(&["label", "expression"]).list(0, MOST_SUMS),
        ));
    }
    for kind in kinds.iter().filter(|kind| **kind != SectionKind::Test) {
        fields.push((kind.as_str(), passage()));
    }
    if has_recommendations(tier) {
        let list = passage().list(FEWEST_RECOMMENDATIONS, MOST_RECOMMENDATIONS);
        fields.push(("recommendations", list));
    }
    let tests = kinds
        .iter()
        .filter(|kind| **kind == SectionKind::Test)
        .count();
    if tests > 0 {
        fields.push((
            "tests",
            Schema::texts(&["title", "text", "pass_mark"]).list(tests, tests),
        ));
    }
    let tokens = Token::ALL.iter().map(|token| token.as_str());
    fields.extend([
        ("answer", Schema::Text),
        ("verdict", Schema::OneOf(tokens.collect())),
        ("summary", Schema::Text),
    ]);
    if is_revision {
        fields.push(("what_changed", Schema::Text));
    }
    Schema::Object(fields)
}

pub(super) fn has_recommendations(tier: VerdictTier) -> bool {
    match tier {
        VerdictTier::Quick | VerdictTier::Full => false,
        VerdictTier::Strategy => true,
    }
}

/// None without a token and a summary. A section that is missing is read as empty, for the gate.
pub(super) fn read(tier: VerdictTier, reply: &str) -> Option<Ruling> {
    let reply = json_in(reply)?;
    let verdict = Token::parse(reply["verdict"].as_str()?)?;
    let summary = text(&reply["summary"]);
    if summary.is_empty() && verdict != Token::Null {
        return None;
    }
    let mut tests = items(&reply["tests"]);
    let sections = SectionKind::of_tier(tier).iter().map(|kind| match kind {
        SectionKind::Test => test(tests.next().unwrap_or(&Value::Null)),
        _ => section(*kind, &reply[kind.as_str()]),
    });
    let wanted = if has_recommendations(tier) {
        MOST_RECOMMENDATIONS
    } else {
        0
    };
    let recommendations = items(&reply["recommendations"]).filter_map(recommendation);
    Some(Ruling {
        tier,
        verdict,
        summary,
        sections: sections.collect(),
        recommendations: recommendations.take(wanted).collect(),
        sums: sums(&reply["sums"]),
        care: false,
        help: None,
        what_changed: None,
    })
}

pub(super) fn what_changed(reply: &str) -> Option<String> {
    Some(text(&json_in(reply)?["what_changed"]))
}

/// A weak model mixes the colours up, so it is asked for a plain yes or no as well.
pub(super) fn answers_the_opposite(reply: &str, token: Token) -> bool {
    let answer = json_in(reply).map(|reply| text(&reply["answer"]).to_lowercase());
    let answer = answer.unwrap_or_default();
    let first_phrase = answer.split([',', '.', ';', ':', '!']).next();
    matches!(
        (first_phrase, token),
        (Some("yes"), Token::Red) | (Some("no"), Token::Green)
    )
}

/// It may stand in a code fence, or among other words.
fn json_in(reply: &str) -> Option<Value> {
    serde_json::from_str(reply.get(reply.find('{')?..=reply.rfind('}')?)?).ok()
}

fn section(kind: SectionKind, value: &Value) -> Section {
    let title = text(&value["title"]);
    // A server that ignores the schema may give the text alone.
    let body = if value.is_string() {
        value
    } else {
        &value["text"]
    };
    let is_only_the_key = title.is_empty() || title == kind.as_str();
    Section {
        title: if is_only_the_key {
            kind.title().into()
        } else {
            title
        },
        text: text(body),
        kind,
    }
}

fn test(value: &Value) -> Section {
    let test = section(SectionKind::Test, value);
    let pass_mark = text(&value["pass_mark"]);
    if test.text.is_empty() || pass_mark.is_empty() {
        return test;
    }
    Section::test(&test.title, &test.text, &pass_mark)
}

fn recommendation(value: &Value) -> Option<Passage> {
    let advice = Passage {
        title: text(&value["title"]),
        text: text(&value["text"]),
    };
    (!advice.title.is_empty() && !advice.text.is_empty()).then_some(advice)
}

fn sums(value: &Value) -> Vec<Sum> {
    let mut sums: Vec<Sum> = Vec::new();
    for item in items(value) {
        let sum = Sum::work_out(&text(&item["label"]), &text(&item["expression"]));
        sums.extend(sum.filter(|new| sums.iter().all(|sum| sum.expression != new.expression)));
    }
    sums.truncate(MOST_SUMS);
    sums
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn text(value: &Value) -> String {
    let text = value.as_str().unwrap_or_default().replace('\t', " ");
    text.replace(|char: char| char.is_control() && char != '\n', "")
        .trim()
        .to_owned()
}
