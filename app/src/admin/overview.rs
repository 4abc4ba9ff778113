//! What needs the owner, and then how the shop is doing.

use aether_core::{
    books::nightly,
    operations::checklist,
    oracle::spending,
    reports::{
        Tone,
        attention::{self, Need},
        figures::{self, Figures},
    },
    values::{
        catalogue::CURRENCY,
        money::{Money, grouped},
    },
    verdicts::Token,
};
use leptos::prelude::*;
use serde::Deserialize;

use super::{books::LastAgreement, desk::Desk, model::ModelUse, settings::GoingLive};
use crate::{
    ui::{Bars, DayChart, Note, Section, Tab, Tile},
    web::{Page, Query},
};

/// Stands for a figure that there is nothing to work out from.
const NO_FIGURE: &str = "–";

#[derive(Deserialize)]
pub struct Period {
    days: String,
}

impl Period {
    fn days(&self) -> i64 {
        let asked: Option<i64> = self.days.parse().ok();
        asked.filter(|days| (1..=730).contains(days)).unwrap_or(30)
    }
}

pub async fn page(desk: Desk, Query(period): Query<Period>) -> Page {
    let days = period.days();
    let needs = attention::needs(&desk.shop, &desk.by).await?;
    let figures = Figures::recent(&desk.shop, &desk.by, days).await?;
    let before = figures.before(&desk.shop, &desk.by).await?;
    let totals = spending::by_work(&desk.shop, &desk.by, &figures.days).await?;
    let checklist = checklist::read(&desk.shop, &desk.by).await?;
    let settings = &desk.shop.settings;
    let is_paused = |product: &_| desk.shop.controls.pause_of(*product).is_some();
    let is_any_paused = settings.products.iter().any(is_paused);
    let (leading, trailing) = match checklist.has_sold {
        false => (Some(checklist), None),
        true => (None, Some(checklist).filter(|_| !settings.stripe.live)),
    };
    let is_well = desk.troubles.is_empty();
    let agreed_at = nightly::agreed_at(&desk.shop).await?;
    Ok(desk.document("Overview", || {
        view! {
            {leading.map(|checklist| view! { <GoingLive checklist /> })}
            {is_any_paused.then(|| view! {
                <Note tone=Tone::Waiting>
                    <p>"Some sales are paused. "<a href="/admin/settings">"Resume them"</a></p>
                </Note>
            })}
            <Attention needs is_well />
            <p class="quiet"><LastAgreement agreed_at /></p>
            <Section title="Trade">
                <Periods current=days />
                <Totals figures=&figures before=&before />
                <Charts figures=&figures />
            </Section>
            <ModelUse totals />
            {trailing.map(|checklist| view! { <GoingLive checklist /> })}
            {desk.shop.is_sandbox().then(|| view! { <SampleTrade /> })}
        }
    }))
}

#[component]
fn Attention(needs: Vec<Need>, is_well: bool) -> impl IntoView {
    if needs.is_empty() && !is_well {
        return None;
    }
    let content = if needs.is_empty() {
        view! { <Note tone=Tone::Good><p>"Nothing needs you."</p></Note> }.into_any()
    } else {
        let items = needs.into_iter().map(|need| {
            view! { <li><a href=need.page><b>{grouped(need.count)}</b>" "{need.what}</a></li> }
        });
        view! { <ul class="needs">{items.collect_view()}</ul> }.into_any()
    };
    Some(view! { <Section title="Needs attention">{content}</Section> })
}

#[component]
fn Periods(current: i64) -> impl IntoView {
    let tabs = [7, 30, 90, 365].map(|days| {
        let href = format!("/admin?days={days}");
        view! { <Tab href is_current={days == current}>{days}" days"</Tab> }
    });
    view! { <div class="filters">{tabs}</div> }
}

#[component]
fn Totals<'a>(figures: &'a Figures, before: &'a Figures) -> impl IntoView + use<> {
    let trials = grouped(figures.total(figures::TRIALS_STARTED));
    let converted = grouped(figures.total(figures::TRIALS_CONVERTED));
    let failed = grouped(figures.total(figures::RENEWALS_FAILED));
    let tile = |name: &'static str, value: fn(&Figures) -> String, remark: String| {
        view! { <Tile name value=value(figures) remark before=value(before) /> }.into_any()
    };
    let tiles = vec![
        tile(
            "Revenue",
            |each| amounts(each.money(figures::REVENUE)),
            "net of tax, refunds and lost disputes".into(),
        ),
        tile(
            "Monthly recurring",
            |each| amounts(each.money(figures::RECURRING)),
            "as of now".into(),
        ),
        tile(
            "Trial conversion",
            trial_conversion,
            format!("{converted} of {trials} trials"),
        ),
        tile(
            "Recovered payments",
            |each| grouped(each.total(figures::RENEWALS_RECOVERED)),
            format!("against {failed} failed"),
        ),
        tile(
            "Delivery time",
            mean_delivery_time,
            "mean, payment to email".into(),
        ),
        tile(
            "Model tokens",
            |each| grouped(each.total(figures::MODEL_TOKENS)),
            "verdicts and chat".into(),
        ),
    ];
    view! { <dl class="tiles">{tiles}</dl> }
}

/// A line for each currency.
fn amounts(amounts: Vec<Money>) -> String {
    if amounts.is_empty() {
        return Money::cad(0).to_string();
    }
    let lines: Vec<_> = amounts.iter().map(Money::to_string).collect();
    lines.join("\n")
}

fn trial_conversion(figures: &Figures) -> String {
    let converted = figures.total(figures::TRIALS_CONVERTED);
    match (converted * 100).checked_div(figures.total(figures::TRIALS_STARTED)) {
        Some(percent) => format!("{percent}%"),
        None => NO_FIGURE.into(),
    }
}

fn mean_delivery_time(figures: &Figures) -> String {
    let deliveries = figures.total(figures::DELIVERIES);
    match figures.total(figures::DELIVERY_MS).checked_div(deliveries) {
        Some(milliseconds) => format!("{:.1} s", milliseconds as f64 / 1_000.0),
        None => NO_FIGURE.into(),
    }
}

#[component]
fn Charts<'a>(figures: &'a Figures) -> impl IntoView + use<> {
    let revenue = figures.money(figures::REVENUE);
    let mut currencies: Vec<_> = revenue.into_iter().map(|money| money.currency).collect();
    if currencies.is_empty() {
        currencies.push(CURRENCY.into());
    }
    let revenue_charts = currencies.into_iter().map(|currency| {
        let title = format!("Revenue by day, {}", currency.to_uppercase());
        let days = figures.by_day(&format!("{}{currency}", figures::REVENUE));
        let written = move |cents| Money::new(cents, &currency).to_string();
        view! { <DayChart title days written /> }
    });
    let mix = Token::ALL.iter().map(|token| {
        let count = figures.total(&format!("{}{token}", figures::VERDICTS));
        (token.to_string(), count)
    });
    view! {
        <div class="charts">
            {revenue_charts.collect_view()}
            <DayChart
                title="Verdicts delivered"
                days=figures.by_day(figures::DELIVERIES)
                written=grouped
            />
            <Bars title="Verdict mix" values=mix.collect() />
        </div>
    }
}

/// Its route is the sandbox's own, and no server function.
#[component]
fn SampleTrade() -> impl IntoView {
    view! {
        <Section title="Sandbox">
            <p class="quiet">
                "Sample customers buy, subscribe and complain through the shop's real code. \
                 It takes up to a minute."
            </p>
            <form method="post" action="/sandbox/sample" class="inline">
                <button type="submit" class="second">
                    "Fill the shop with 90 days of sample trade"
                </button>
            </form>
        </Section>
    }
}
