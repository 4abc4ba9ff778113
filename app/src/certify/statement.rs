//! What a certificate signs, as entries of a `<dl class="facts">`.

use aether_core::certificates::{PublicKey, envelope::Statement};
use leptos::prelude::*;

use crate::ui::Fact;

#[component]
pub fn StatementFacts(statement: Statement) -> impl IntoView {
    let codes = if statement.reason_codes.is_empty() {
        "None".into()
    } else {
        statement.reason_codes.join(", ")
    };
    let outcome = statement.outcome();
    view! {
        <Fact name="Bundle SHA-256"><code>{statement.bundle_hash}</code></Fact>
        <Fact name="Profile"><code>{statement.profile_id}</code></Fact>
        <Fact name="Verdict">{outcome}</Fact>
        <Fact name="Reason codes">{codes}</Fact>
        <Fact name="VERIFRAX version">{statement.verifrax_version}</Fact>
        <Fact name="Executed at">{statement.executed_at}", by the shop's clock"</Fact>
    }
}

#[component]
pub fn KeyFact(key: PublicKey) -> impl IntoView {
    view! { <Fact name="Key fingerprint"><code>{key.fingerprint()}</code></Fact> }
}
