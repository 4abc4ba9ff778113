//! Commands that run as they are pasted. A test runs each.

use leptos::prelude::*;

use crate::{ui::Section, web::Visit};

struct Example {
    about: &'static str,
    path: &'static str,
    options: &'static [&'static str],
}

const KEY: &str = r#"-H "Authorization: Bearer $AETHER_KEY""#;
const JSON: &str = "-H 'Content-Type: application/json'";

const EXAMPLES: [Example; 6] = [
    Example {
        about: "See what your account may use:",
        path: "/api/entitlements",
        options: &[KEY],
    },
    Example {
        about: "Send an event:",
        path: "/api/sync",
        options: &[
            KEY,
            JSON,
            r#"-d '{"event_name": "view", "url": "https://example.com/", "session_fingerprint": "a"}'"#,
        ],
    },
    Example {
        about: "See this month's usage:",
        path: "/api/usage",
        options: &[KEY],
    },
    Example {
        about: "Get a Quick Take, with a subscription:",
        path: "/api/verdicts",
        options: &[
            KEY,
            JSON,
            "-H 'Idempotency-Key: my-first-verdict'",
            r#"-d '{"query": "Should we open on Sundays?"}'"#,
        ],
    },
    Example {
        about: "Chat:",
        path: "/api/chat",
        options: &[
            KEY,
            JSON,
            r#"-d '{"message": "How should I price a loaf?"}'"#,
        ],
    },
    Example {
        about: "Begin a purchase, which needs no key. Open the answer's url to pay:",
        path: "/api/checkout",
        options: &[
            JSON,
            r#"-d '{"tier": "quick", "query": "Should we open on Sundays?"}'"#,
        ],
    },
];

#[component]
pub fn Examples() -> impl IntoView {
    let settings = &Visit::current().shop.settings;
    let examples = EXAMPLES.map(|example| {
        let mut lines = vec![format!("curl {}", settings.link(example.path))];
        lines.extend(example.options.iter().map(|option| option.to_string()));
        view! {
            <p>{example.about}</p>
            <pre tabindex="0"><code>{lines.join(" \\\n  ")}</code></pre>
        }
    });
    view! {
        <Section title="Examples">
            <div class="prose">
                <p>
                    "Make a secret key on your "<a href="/account">"account page"</a>
                    ", and put it in your shell with "<code>"export AETHER_KEY=…"</code>"."
                </p>
                {examples}
            </div>
        </Section>
    }
}
