//! Recurring revenue with its movements, and the free chat that leads to some of it.

use aether_core::{
    payments::recurring::Change,
    reports::money::{Figure, Item, Results, Summary},
    values::money::{counted, grouped},
};
use leptos::prelude::*;

use super::cells::{Comparison, NO_FIGURE, compared, title};
use crate::ui::{Section, Tile};

#[component]
pub fn RecurringRevenue<'a>(summary: &'a Summary) -> impl IntoView + use<> {
    let sections = summary.recurring_currencies().into_iter().map(|currency| {
        let name = title("Monthly recurring revenue", summary, currency);
        let (label, rows) = (name.clone(), movements(summary, currency));
        view! {
            <Section title=name>
                <Comparison label rows />
                <p class="quiet">
                    "Before tax and fees. A subscriber is lost on cancelling or when a renewal \
                     fails, and recovered on paying or coming back."
                </p>
            </Section>
        }
    });
    sections.collect_view()
}

fn movements(summary: &Summary, currency: &str) -> Vec<AnyView> {
    let both = [&summary.now, &summary.before].map(|each| each.recurring(currency));
    let both = both.each_ref();
    let mut rows = vec![compared(
        "At the start",
        None,
        both.map(|each| each.at_start),
        currency,
    )];
    for &change in Change::ALL {
        let figures = both.map(|each| each.change(change));
        let is_rare = matches!(change, Change::Imported | Change::Unexplained);
        if !(is_rare && figures.into_iter().all(Figure::is_zero)) {
            rows.push(compared(change.name(), Some("part"), figures, currency));
        }
    }
    rows.push(compared(
        "At the end",
        Some("sum"),
        both.map(|each| each.at_end),
        currency,
    ));
    rows
}

#[component]
pub fn FreeChat<'a>(summary: &'a Summary) -> impl IntoView + use<> {
    let Summary {
        currency,
        now,
        before,
    } = summary;
    let tile = |name: &'static str, figure: &dyn Fn(&Results) -> String| {
        let (value, remark) = (figure(now), format!("{} before", figure(before)));
        view! { <Tile name value remark /> }.into_any()
    };
    let mut tiles = vec![
        tile("Cost", &|each| {
            each.statement(currency)
                .of(Item::FreeChat)
                .model
                .words(currency)
        }),
        tile("Exchanges", &|each| grouped(each.free_exchanges)),
        tile("Subscribed", &|each| {
            format!(
                "{} of {}",
                grouped(each.conversions),
                counted(each.trials, "trial")
            )
        }),
        tile("Cost of a subscriber", &|each| {
            let cost = each.cost_of_a_conversion(currency);
            cost.map_or(NO_FIGURE.into(), |cost| cost.words(currency))
        }),
    ];
    for billed_in in summary.recurring_currencies() {
        tiles.push(tile("They pay a month", &|each| {
            each.recurring(billed_in).from_trials.words(billed_in)
        }));
    }
    let was_used = |each: &Results| each.free_exchanges + each.conversions > 0;
    (was_used(now) || was_used(before)).then(|| {
        view! {
            <Section title="Free chat">
                <dl class="tiles">{tiles}</dl>
            </Section>
        }
    })
}
