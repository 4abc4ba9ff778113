//! The model's part of the overview: what it has cost.

use aether_core::{
    oracle::spending::{Spent, Work},
    values::money::grouped,
};
use leptos::prelude::*;

use crate::ui::{Column, DataTable, Section};

#[component]
pub fn ModelUse(totals: Vec<(Work, Spent)>) -> impl IntoView {
    if totals.is_empty() {
        return None;
    }
    let rows = totals.into_iter().map(|(work, spent)| {
        view! {
            <tr>
                <td>{work.name()}</td>
                <td class="numeral">{grouped(spent.calls)}</td>
                <td class="numeral">{grouped(spent.tokens.input)}</td>
                <td class="numeral">{grouped(spent.tokens.output)}</td>
                <td class="numeral">{spent.cost_in_words()}</td>
            </tr>
        }
    });
    Some(view! {
        <Section title="The model">
            <DataTable label="The model's use, by kind of work">
                <Column slot name="Work" />
                <Column slot name="Calls" numeral=true />
                <Column slot name="Tokens in" numeral=true />
                <Column slot name="Tokens out" numeral=true />
                <Column slot name="Cost" numeral=true />
                {rows.collect_view()}
            </DataTable>
            <p class="quiet">
                "Cost is worked out from "<code>"MODEL_PRICES"</code>", in its currency."
            </p>
        </Section>
    })
}
