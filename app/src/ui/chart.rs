//! Charts, as SVG from the server. Each can be read as text too.

use aether_core::values::{clock::Time, money::grouped};
use leptos::prelude::*;

use super::{View, folded, table, text};

/// A bar for each day. Days are counted from 1970, and `written` puts a value in words.
pub fn day_chart(title: &str, days: &[(i64, i64)], written: impl Fn(i64) -> String) -> View {
    let (top, bottom) = days.iter().fold((0, 0), |(top, bottom), day| {
        (day.1.max(top), day.1.min(bottom))
    });
    if top == bottom {
        return view! { <figure class="chart"><figcaption><b>{title.to_owned()}</b></figcaption><p class="empty">"Nothing yet in these days."</p></figure> }.into_any();
    }
    let height_of = |value: i64| value as f64 * 100.0 / (top - bottom) as f64;
    let zero = height_of(top);
    let bar = |(index, (day, value)): (usize, &(i64, i64))| {
        let (y, height) = (zero - height_of(*value).max(0.0), height_of(value.abs()));
        view! {
            <rect class=(*value < 0).then_some("loss") x=index * 10 + 1 y=format!("{y:.1}") width="8" height=format!("{height:.1}")>
                <title>{format!("{}: {}", date(*day), written(*value))}</title>
            </rect>
        }
    };
    let bars = days
        .iter()
        .enumerate()
        .filter(|(_, day)| day.1 != 0)
        .map(bar)
        .collect_view();
    let rows = days
        .iter()
        .rev()
        .filter(|day| day.1 != 0)
        .map(|(day, value)| vec![text(date(*day)), text(written(*value))]);
    let edge = |day: Option<&(i64, i64)>| day.map(|day| date(day.0));
    view! {
        <figure class="chart">
            <figcaption><b>{title.to_owned()}</b>" "<span>"Highest "{written(top)}</span></figcaption>
            <svg viewBox=format!("0 0 {} 100", days.len() * 10) preserveAspectRatio="none" role="img" aria-label=title.to_owned()>{bars}</svg>
            <p class="axis"><span>{edge(days.first())}</span><span>{edge(days.last())}</span></p>
            {folded("As a table", false, [table(title, vec![("Day", false), ("Value", true)], rows.collect())])}
        </figure>
    }
    .into_any()
}

/// A bar for each name.
pub fn bars(title: &str, values: Vec<(String, i64)>) -> View {
    let top = values.iter().map(|value| value.1).max().unwrap_or(0).max(1);
    let row = |(name, value): (String, i64)| {
        view! {
            <li data-name=name.clone()>
                <span>{name.clone()}</span>
                <svg viewBox="0 0 100 1" preserveAspectRatio="none" aria-hidden="true"><rect width=value * 100 / top height="1"></rect></svg>
                <span class="numeral">{grouped(value)}</span>
            </li>
        }
    };
    view! {
        <figure class="chart">
            <figcaption><b>{title.to_owned()}</b></figcaption>
            <ul class="bars">{values.into_iter().map(row).collect_view()}</ul>
        </figure>
    }
    .into_any()
}

fn date(day: i64) -> String {
    Time::from_day(day).utc("%-d %b %Y")
}
