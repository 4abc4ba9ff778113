//! What each product and tier brings in, and the margin on one sale.

use aether_core::{
    reports::money::{Item, OneSale, Summary, Takings},
    values::money::grouped,
};
use leptos::prelude::*;

use super::cells::{NO_FIGURE, amount, cell, row, title};
use crate::ui::{Column, DataTable, Section};

#[component]
pub fn Margins<'a>(summary: &'a Summary, currency: String) -> impl IntoView + use<> {
    let [now, before] = [&summary.now, &summary.before].map(|each| each.statement(&currency));
    let rows = now.items().into_iter().filter_map(|item| {
        let sale = now.one_sale(item)?;
        Some(margin_row(item, sale, before.one_sale(item), &currency))
    });
    let rows: Vec<_> = rows.collect();
    let name = title("The margin on one sale", summary, &currency);
    let label = name.clone();
    (!rows.is_empty()).then(|| {
        view! {
            <Section title=name>
                <div class="ledger">
                    <DataTable label>
                        <Column slot name="Sale" />
                        <Column slot name="Price" numeral=true />
                        <Column slot name="Stripe's fee" numeral=true />
                        <Column slot name="Model" numeral=true />
                        <Column slot name="Margin" numeral=true />
                        <Column slot name="Margin before" numeral=true />
                        {rows}
                    </DataTable>
                </div>
                <p class="quiet">
                    "The average sale, after discounts and before tax, if it is not refunded or \
                     disputed. Part of Stripe's fee is fixed, so it takes most from the cheapest. \
                     Payments for subscriptions share the cost of chat and API verdicts equally."
                </p>
            </Section>
        }
    })
}

fn margin_row(item: Item, sale: OneSale, before: Option<OneSale>, currency: &str) -> AnyView {
    let margin =
        |sale: &OneSale| amount(sale.margin(), currency, sale.margin().share_of(sale.price));
    let cells = vec![
        amount(sale.price, currency, None),
        amount(sale.fee, currency, sale.fee.share_of(sale.price)),
        amount(sale.model, currency, None),
        margin(&sale),
        before.map_or_else(|| cell(NO_FIGURE.into(), None), |sale| margin(&sale)),
    ];
    row(item.name(), None, cells)
}

#[component]
pub fn ByProduct<'a>(summary: &'a Summary, currency: String) -> impl IntoView + use<> {
    let both = [&summary.now, &summary.before].map(|each| each.statement(&currency));
    let mut items = [both[0].items(), both[1].items()].concat();
    items.sort();
    items.dedup();
    let mut rows = Vec::new();
    for tiers in items.chunk_by(|one, next| one.product() == next.product()) {
        let product = tiers[0].product();
        let takings = both.each_ref().map(|each| each.of_product(product));
        rows.push(takings_row(product, "sum", takings, &currency));
        for item in tiers.iter().filter(|item| item.name() != product) {
            let takings = both.each_ref().map(|each| each.of(*item));
            rows.push(takings_row(item.name(), "part", takings, &currency));
        }
    }
    let name = title("By product and tier", summary, &currency);
    let label = name.clone();
    (!rows.is_empty()).then(|| {
        view! {
            <Section title=name>
                <div class="ledger">
                    <DataTable label>
                        <Column slot name="Product" />
                        <Column slot name="Sales" numeral=true />
                        <Column slot name="Gross" numeral=true />
                        <Column slot name="Tax" numeral=true />
                        <Column slot name="Refunds" numeral=true />
                        <Column slot name="Disputes" numeral=true />
                        <Column slot name="Fees" numeral=true />
                        <Column slot name="Model" numeral=true />
                        <Column slot name="Left" numeral=true />
                        <Column slot name="Left before" numeral=true />
                        <Column slot name="Discounts given" numeral=true />
                        {rows}
                    </DataTable>
                </div>
            </Section>
        }
    })
}

fn takings_row(
    name: &'static str,
    class: &'static str,
    [now, before]: [Takings; 2],
    currency: &str,
) -> AnyView {
    let figures = [
        now.gross,
        now.tax,
        now.refunds,
        now.disputes,
        now.fees,
        now.model,
        now.left(),
        before.left(),
        now.discounts,
    ];
    let mut cells = vec![cell(grouped(now.sales), None)];
    cells.extend(figures.map(|figure| amount(figure, currency, None)));
    row(name, Some(class), cells)
}
