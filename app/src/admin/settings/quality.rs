//! How good the verdicts of each tier have been, as totals only.

use aether_core::{
    reports::figures::{self, Figures},
    values::{catalogue::VerdictTier, money::grouped},
    verdicts::Token,
};
use leptos::prelude::*;

use crate::ui::{Column, DataTable, Section};

pub const DAYS: i64 = 30;

#[component]
pub fn Quality(totals: Figures) -> impl IntoView {
    let rows = VerdictTier::ALL.iter().map(|tier| {
        let total = |figure: &str, suffix: &str| totals.total(&format!("{figure}{tier}{suffix}"));
        let mix = Token::ALL.iter().map(|token| {
            let count = total(figures::TOKENS_BY_TIER, &format!(":{token}"));
            format!("{} {token}", grouped(count))
        });
        let mix = mix.collect::<Vec<_>>().join(", ");
        let counts = [
            figures::GATE_MISSES,
            figures::REVISIONS,
            figures::USEFUL,
            figures::NOT_USEFUL,
        ];
        let cells = counts.map(|figure| view! { <td>{grouped(total(figure, ""))}</td> });
        view! { <tr><td>{tier.name()}</td><td>{mix}</td>{cells}</tr> }
    });
    let rows = rows.collect_view();
    view! {
        <Section title="Quality">
            <p class="quiet">{format!("Orders of the last {DAYS} days.")}</p>
            <DataTable label="Quality by tier">
                <Column slot name="Tier" />
                <Column slot name="Rulings" />
                <Column slot name="Missed the gate" />
                <Column slot name="Revised" />
                <Column slot name="Useful" />
                <Column slot name="Not useful" />
                {rows}
            </DataTable>
        </Section>
    }
}
