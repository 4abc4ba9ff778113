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
        let mix = Token::ALL
            .iter()
            .map(|token| total(figures::TOKENS_BY_TIER, &format!(":{token}")));
        let counts = [
            figures::GATE_MISSES,
            figures::REVISIONS,
            figures::USEFUL,
            figures::NOT_USEFUL,
        ];
        let cells = mix.chain(counts.map(|figure| total(figure, "")));
        let cells = cells.map(|count| view! { <td class="numeral">{grouped(count)}</td> });
        view! { <tr><th scope="row">{tier.name()}</th>{cells.collect_view()}</tr> }
    });
    let rows = rows.collect_view();
    view! {
        <Section title="Quality">
            <p class="quiet">{format!("Orders of the last {DAYS} days.")}</p>
            <div class="ledger">
                <DataTable label="Quality by tier">
                    <Column slot name="Tier" />
                    <Column slot name="GREEN" numeral=true />
                    <Column slot name="AMBER" numeral=true />
                    <Column slot name="RED" numeral=true />
                    <Column slot name="NULL" numeral=true />
                    <Column slot name="Missed the gate" numeral=true />
                    <Column slot name="Revised" numeral=true />
                    <Column slot name="Useful" numeral=true />
                    <Column slot name="Not useful" numeral=true />
                    {rows}
                </DataTable>
            </div>
        </Section>
    }
}
