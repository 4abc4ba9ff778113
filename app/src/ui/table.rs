//! A table that scrolls sideways on a narrow screen, by keyboard too.

use leptos::prelude::*;

#[slot]
pub struct Column {
    name: &'static str,
    /// Its cells are `<td class="numeral">`.
    #[prop(optional)]
    numeral: bool,
}

/// Its children are its `<Column slot />`s, and then its `<tr>`s.
#[component]
pub fn DataTable(
    #[prop(into)] label: String,
    column: Vec<Column>,
    children: Children,
) -> impl IntoView {
    let headings = column.into_iter().map(|Column { name, numeral }| {
        view! { <th scope="col" class=numeral.then_some("numeral")>{name}</th> }
    });
    view! {
        <div class="table" role="group" tabindex="0" aria-label=label>
            <table>
                <thead>
                    <tr>{headings.collect_view()}</tr>
                </thead>
                <tbody>{children()}</tbody>
            </table>
        </div>
    }
}
