//! Choosing a month or a range. The choice lives in the URL.

use aether_core::{reports::money::Period, values::clock::Time};
use leptos::prelude::*;
use serde::Deserialize;

use crate::{ui::Tab, web::Visit};

const MONTHS_OFFERED: usize = 6;

#[derive(Deserialize)]
pub struct Asked {
    pub month: String,
    pub from: String,
    pub to: String,
}

/// `chosen` is the period in force, or why what was `asked` is none.
#[component]
pub fn PeriodChoice(asked: Asked, chosen: Result<Period, String>) -> impl IntoView {
    let mut month = Period::this_month(&Visit::current().shop);
    let mut tabs = Vec::new();
    for age in 0..MONTHS_OFFERED {
        let label = match age {
            0 => "This month".into(),
            1 => "Last month".into(),
            _ => month.start().utc("%B"),
        };
        let href = format!("/admin/money?month={month}");
        let is_current = chosen.as_ref() == Ok(&Period::of_month(month));
        tabs.push(view! { <Tab href is_current>{label}</Tab> });
        month = month.previous();
    }
    let date = |day| Time::from_day(day).utc("%Y-%m-%d");
    let (from, to) = match chosen.as_ref().map(Period::ends) {
        Ok((first, last)) => (date(first), date(last)),
        Err(_) => (asked.from, asked.to),
    };
    let problem = chosen.err();
    view! {
        <div class="filters">{tabs}</div>
        <form method="get" action="/admin/money" class="inline period">
            {problem.map(|problem| view! { <p class="problem" role="alert">{problem}</p> })}
            <DayField name="from" label="First day" value=from />
            <DayField name="to" label="Last day" value=to />
            <button type="submit" class="second">"Show"</button>
        </form>
    }
}

#[component]
fn DayField(name: &'static str, label: &'static str, value: String) -> impl IntoView {
    view! {
        <div class="field">
            <label for=name>{label}</label>
            <input type="date" id=name name=name value=value />
        </div>
    }
}
