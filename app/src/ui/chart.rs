//! Charts, as SVG from the server. Each can be read as text too.

use aether_core::values::{clock::Time, money::grouped};
use leptos::prelude::*;

use super::{Column, DataTable, Folded};

/// In the SVG's own units, of which its height has 100.
const DAY_WIDTH: usize = 10;

/// A bar for each day.
#[component]
pub fn DayChart(
    #[prop(into)] title: String,
    /// Each day, counted from 1970, with its value.
    days: Vec<(i64, i64)>,
    /// Puts a value in words.
    written: impl Fn(i64) -> String + 'static,
) -> impl IntoView {
    let values = days.iter().map(|(_, value)| *value);
    let top = values.clone().fold(0, i64::max);
    let bottom = values.fold(0, i64::min);
    if top == bottom {
        return view! {
            <figure class="chart">
                <figcaption><b>{title}</b></figcaption>
                <p class="empty">"Nothing yet in these days."</p>
            </figure>
        }
        .into_any();
    }

    let height_of = |value: i64| value as f64 * 100.0 / (top - bottom) as f64;
    let baseline = height_of(top);
    let busy_days = days
        .iter()
        .enumerate()
        .filter(|(_, (_, value))| *value != 0);
    let bars = busy_days.clone().map(|(index, &(day, value))| {
        let y = baseline - height_of(value).max(0.0);
        let height = height_of(value.abs());
        view! {
            <rect
                class=(value < 0).then_some("loss")
                x={index * DAY_WIDTH + 1}
                y=format!("{y:.1}")
                width="8"
                height=format!("{height:.1}")
            >
                <title>{format!("{}: {}", date(day), written(value))}</title>
            </rect>
        }
    });
    let rows = busy_days.rev().map(|(_, &(day, value))| {
        view! {
            <tr>
                <td>{date(day)}</td>
                <td class="numeral">{written(value)}</td>
            </tr>
        }
    });
    let rows = rows.collect_view();
    let first_day = days.first().map(|(day, _)| date(*day));
    let last_day = days.last().map(|(day, _)| date(*day));

    view! {
        <figure class="chart">
            <figcaption>
                <b>{title.clone()}</b>" "<span>"Highest "{written(top)}</span>
            </figcaption>
            <svg
                viewBox=format!("0 0 {} 100", days.len() * DAY_WIDTH)
                preserveAspectRatio="none"
                role="img"
                aria-label=title.clone()
            >
                {bars.collect_view()}
            </svg>
            <p class="axis">
                <span>{first_day}</span>
                <span>{last_day}</span>
            </p>
            <Folded summary="As a table" clone:title>
                <DataTable label=title>
                    <Column slot name="Day" />
                    <Column slot name="Value" numeral=true />
                    {rows}
                </DataTable>
            </Folded>
        </figure>
    }
    .into_any()
}

fn date(day: i64) -> String {
    Time::from_day(day).utc("%-d %b %Y")
}

/// A bar for each name.
#[component]
pub fn Bars(title: &'static str, values: Vec<(String, i64)>) -> impl IntoView {
    let top = values.iter().map(|(_, value)| *value).fold(1, i64::max);
    let bars = values.into_iter().map(|(name, value)| {
        view! {
            <li data-name=name.clone()>
                <span>{name.clone()}</span>
                <svg viewBox="0 0 100 1" preserveAspectRatio="none" aria-hidden="true">
                    <rect width={value * 100 / top} height="1"></rect>
                </svg>
                <span class="numeral">{grouped(value)}</span>
            </li>
        }
    });
    view! {
        <figure class="chart">
            <figcaption><b>{title}</b></figcaption>
            <ul class="bars">{bars.collect_view()}</ul>
        </figure>
    }
}
