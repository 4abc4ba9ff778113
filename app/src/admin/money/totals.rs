//! From what buyers paid to what is left, against the period before.

use aether_core::{
    reports::money::{Figure, Summary, Takings},
    values::money::counted,
};
use leptos::prelude::*;

use super::cells::{Comparison, compared, title};
use crate::ui::{Section, Tile};

#[component]
pub fn Totals<'a>(summary: &'a Summary, currency: String) -> impl IntoView + use<> {
    let statements = [&summary.now, &summary.before].map(|each| each.statement(&currency));
    let name = title(&summary.now.period.name(), summary, &currency);
    if statements.iter().all(|each| each.items().is_empty()) {
        return view! {
            <Section title=name>
                <p class="empty">"No money moved in this period, or in the one before."</p>
            </Section>
        }
        .into_any();
    }
    let both = statements.map(|statement| statement.total());
    let tiles = tiles(both[0], &currency);
    let rows = rows(both, &currency);
    let label = format!("Totals in {}", currency.to_uppercase());
    let basis = format!(
        "In {}, as Stripe converted it, against {}. Gross is after discounts and includes tax.",
        currency.to_uppercase(),
        summary.before.period.name()
    );
    view! {
        <Section title=name>
            <dl class="tiles">{tiles}</dl>
            <Comparison label rows />
            <p class="quiet">{basis}</p>
        </Section>
    }
    .into_any()
}

fn tiles(total: Takings, currency: &str) -> Vec<AnyView> {
    let tile = |name: &'static str, figure: Figure, remark: Option<String>| {
        let value = if figure.is_known() {
            figure.words(currency)
        } else {
            figure.number(currency)
        };
        let remark = figure.bound(currency).or(remark).unwrap_or_default();
        view! { <Tile name value remark /> }.into_any()
    };
    let of_gross = |figure: Figure| Some(format!("{} of gross", figure.share_of(total.gross)?));
    vec![
        tile("Gross", total.gross, Some(counted(total.sales, "sale"))),
        tile("Stripe's fees", total.fees, of_gross(total.fees)),
        tile("Model cost", total.model, of_gross(total.model)),
        tile("Left", total.left(), of_gross(total.left())),
    ]
}

fn rows(both: [Takings; 2], currency: &str) -> Vec<AnyView> {
    let line = |name, class, figure: fn(Takings) -> Figure| {
        Some(compared(name, class, both.map(figure), currency))
    };
    let if_any = |name, class, figure: fn(Takings) -> Figure| {
        line(name, class, figure).filter(|_| both.iter().any(|each| !figure(*each).is_zero()))
    };
    let rows = [
        line("Gross", None, |each| each.gross),
        line("Tax", Some("part"), |each| each.tax),
        line("Refunds", Some("part"), |each| each.refunds),
        line("Disputes", Some("part"), |each| each.disputes),
        if_any("Other adjustments", Some("part"), |each| each.adjustments),
        line("Stripe's fees", Some("part"), |each| each.fees),
        line("Model cost", Some("part"), |each| each.model),
        line("Left", Some("sum"), |each| each.left()),
        line("Discounts given", None, |each| each.discounts),
        if_any("Paid outside Stripe", None, |each| each.paid_elsewhere),
    ];
    rows.into_iter().flatten().collect()
}
