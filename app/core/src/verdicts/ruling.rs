//! A verdict's content, and the JSON in which the model is asked to give it.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::values::{catalogue::VerdictTier, text_enum};

text_enum! {
    pub enum Token { Green = "GREEN", Amber = "AMBER", Red = "RED", Null = "NULL" }
}

impl Token {
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Green => "Go ahead",
            Self::Amber => "Go with care, on conditions",
            Self::Red => "Do not",
            Self::Null => "Too little to judge",
        }
    }
}

#[derive(Clone, Serialize, Deserialize, utoipa::ToSchema)]
pub struct Passage {
    pub title: String,
    pub text: String,
}

#[derive(Clone, Serialize, Deserialize, utoipa::ToSchema)]
pub struct Ruling {
    pub tier: VerdictTier,
    pub verdict: Token,
    /// One sentence.
    pub summary: String,
    /// Empty in a Quick Take.
    pub sections: Vec<Passage>,
    /// Best first; only in a Strategy Session.
    pub recommendations: Vec<Passage>,
}

const REASONS: [&str; 5] = ["for", "against", "risks", "timing", "would_change"];
const PLAN: [&str; 2] = ["next_step", "alternative"];

fn section_names(tier: VerdictTier) -> Vec<&'static str> {
    match tier {
        VerdictTier::Quick => Vec::new(),
        VerdictTier::Full => REASONS.to_vec(),
        VerdictTier::Strategy => [&REASONS[..], &PLAN[..]].concat(),
    }
}

/// It uses only what both Gemini and OpenAI's strict mode accept.
pub(super) fn schema(tier: VerdictTier) -> Value {
    let object = |properties: Map<String, Value>| {
        let required: Vec<_> = properties.keys().cloned().collect();
        json!({ "type": "object", "properties": properties, "required": required, "additionalProperties": false })
    };
    let texts = |names: &[&str]| {
        object(
            names
                .iter()
                .map(|name| (name.to_string(), json!({ "type": "string" })))
                .collect(),
        )
    };
    let mut properties = Map::new();
    properties.insert(
        "verdict".into(),
        json!({ "type": "string", "enum": Token::ALL }),
    );
    properties.insert("summary".into(), json!({ "type": "string" }));
    properties.insert(
        "concern".into(),
        json!({ "type": "string", "enum": ["none", "harm"] }),
    );
    properties.extend(
        section_names(tier)
            .into_iter()
            .map(|name| (name.into(), texts(&["title", "text"]))),
    );
    if tier == VerdictTier::Strategy {
        let list = |items, most| json!({ "type": "array", "items": items, "minItems": 3, "maxItems": most });
        properties.insert("recommendations".into(), list(texts(&["title", "text"]), 5));
        properties.insert(
            "tests".into(),
            list(texts(&["title", "text", "pass_mark"]), 3),
        );
    }
    object(properties)
}

impl Ruling {
    /// None unless the reply has all that the tier promises. `help` is added where somebody may come to harm.
    pub(super) fn read(tier: VerdictTier, reply: &str, help: &str) -> Option<Self> {
        let reply: Value =
            serde_json::from_str(reply.get(reply.find('{')?..=reply.rfind('}')?)?).ok()?;
        let verdict = Token::parse(reply["verdict"].as_str()?)?;
        let mut ruling = Self {
            tier,
            verdict,
            summary: text(&reply["summary"])?,
            sections: vec![],
            recommendations: vec![],
        };
        let concerns_harm = reply["concern"]
            .as_str()
            .is_some_and(|concern| concern.trim().eq_ignore_ascii_case("harm"));
        let mut parts: Vec<_> = section_names(tier)
            .into_iter()
            .map(|name| passage(&reply[name]))
            .collect();
        if tier == VerdictTier::Strategy {
            parts.extend((0..3).map(|index| test(&reply["tests"][index])));
            ruling.recommendations = reply["recommendations"]
                .as_array()
                .into_iter()
                .flatten()
                .filter_map(passage)
                .collect();
        }
        let is_whole = parts.iter().all(Option::is_some)
            && (tier != VerdictTier::Strategy || !ruling.recommendations.is_empty());
        ruling.sections = parts.into_iter().flatten().collect();
        if concerns_harm {
            ruling.verdict = if verdict == Token::Null {
                Token::Null
            } else {
                Token::Red
            };
            // A sentence that was written to encourage cannot stand under a RED.
            ruling.summary = if verdict == Token::Green {
                help.to_owned()
            } else {
                format!("{} {help}", ruling.summary)
            };
        }
        if concerns_harm && verdict == Token::Green {
            (ruling.sections, ruling.recommendations) = (Vec::new(), Vec::new());
        }
        // With too little to judge, or a life at stake, there may be nothing to put in a section.
        (is_whole || verdict == Token::Null || concerns_harm).then_some(ruling)
    }

    pub(super) fn texts(&mut self) -> impl Iterator<Item = &mut String> {
        let passages = self.sections.iter_mut().chain(&mut self.recommendations);
        passages
            .flat_map(|passage| [&mut passage.title, &mut passage.text])
            .chain([&mut self.summary])
    }
}

fn text(value: &Value) -> Option<String> {
    let text = value
        .as_str()?
        .replace(|c: char| c.is_control() && c != '\n', "");
    Some(text.trim().to_owned()).filter(|text| !text.is_empty())
}

fn passage(value: &Value) -> Option<Passage> {
    Some(Passage {
        title: text(&value["title"])?,
        text: text(&value["text"])?,
    })
}

fn test(value: &Value) -> Option<Passage> {
    let Passage {
        title,
        text: method,
    } = passage(value)?;
    Some(Passage {
        title,
        text: format!("{method}\n\n✓ {}", text(&value["pass_mark"])?),
    })
}
