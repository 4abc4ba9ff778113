//! The cells and rows that the tables of money share.

use aether_core::reports::money::{Figure, Summary};
use leptos::prelude::*;

use crate::ui::{Column, DataTable};

/// Stands for a figure that there is nothing to work out from.
pub const NO_FIGURE: &str = "–";

/// Tells apart the sections of a second currency.
pub fn title(words: &str, summary: &Summary, currency: &str) -> String {
    if currency == summary.currency {
        words.into()
    } else {
        format!("{words}, in {}", currency.to_uppercase())
    }
}

/// Beneath the number stands its `share` of something, or what can be said of it if it is unknown.
pub fn amount(figure: Figure, currency: &str, share: Option<String>) -> AnyView {
    cell(figure.number(currency), figure.bound(currency).or(share))
}

pub fn cell(text: String, remark: Option<String>) -> AnyView {
    let remark = remark.map(|remark| view! { " "<small>{remark}</small> });
    view! { <td class="numeral">{text}{remark}</td> }.into_any()
}

pub fn row(name: &'static str, class: Option<&'static str>, cells: Vec<AnyView>) -> AnyView {
    view! { <tr class=class><th scope="row">{name}</th>{cells}</tr> }.into_any()
}

/// A row of a [`Comparison`]: this period's figure, and that of the period before.
pub fn compared(
    name: &'static str,
    class: Option<&'static str>,
    [now, before]: [Figure; 2],
    currency: &str,
) -> AnyView {
    let cells = vec![
        amount(now, currency, None),
        amount(before, currency, None),
        cell(now.change_from(before).unwrap_or(NO_FIGURE.into()), None),
    ];
    row(name, class, cells)
}

#[component]
pub fn Comparison(label: String, rows: Vec<AnyView>) -> impl IntoView {
    view! {
        <div class="ledger comparison">
            <DataTable label>
                <Column slot name="Figure" />
                <Column slot name="This period" numeral=true />
                <Column slot name="Before" numeral=true />
                <Column slot name="Change" numeral=true />
                {rows}
            </DataTable>
        </div>
    }
}
