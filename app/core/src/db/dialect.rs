//! The phrases that a statement may use although the two engines spell them differently.

use std::borrow::Cow;

use super::{Engine, migrate};

struct Phrase {
    written: &'static str,
    sqlite: &'static str,
    postgres: &'static str,
}

const PHRASES: [Phrase; 2] = [
    // Ends a `SELECT` that picks work, so that two nodes pick different rows.
    Phrase {
        written: "FOR UPDATE SKIP LOCKED",
        sqlite: "",
        postgres: "FOR UPDATE SKIP LOCKED",
    },
    // A table with a row for each element of the JSON array in `$1`, so that one prepared statement
    // takes a batch of any size. `value ->> 0` is a row's first field, and a number needs a cast.
    // Put a `WHERE` before any `ON CONFLICT`, or SQLite reads that as part of a join.
    Phrase {
        written: "JSON_ROWS($1)",
        sqlite: "jsonb_each($1)",
        postgres: "jsonb_array_elements(CAST($1 AS jsonb))",
    },
];

pub(super) fn translate(mut text: Cow<'static, str>, engine: Engine) -> Cow<'static, str> {
    for phrase in PHRASES {
        if text.contains(phrase.written) {
            let spelling = match engine {
                Engine::Sqlite => phrase.sqlite,
                Engine::Postgres => phrase.postgres,
            };
            text = text.replace(phrase.written, spelling).into();
        }
    }
    // A pooler keeps prepared statements across our upgrades, by their text, and PostgreSQL refuses
    // to run one whose `*` has come to mean other columns.
    if engine == Engine::Postgres && text.contains('*') {
        text = format!("{text}\n-- schema {}", migrate::POSTGRES.iter().len()).into();
    }
    text
}
