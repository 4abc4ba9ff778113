//! What needs the owner, and then how the shop is doing.

use aether_core::{
    reports::{Tone, attention, attention::Need, figures, figures::Figures},
    values::{
        catalogue::CURRENCY,
        money::{Money, grouped},
    },
    verdicts::Token,
};
use leptos::prelude::*;

use super::desk::Desk;
use crate::{
    ui::{self, View},
    web::Page,
};

pub async fn page(desk: Desk) -> Page {
    let days = desk
        .visit
        .query
        .get("days")
        .parse()
        .ok()
        .filter(|days| (1..=730).contains(days))
        .unwrap_or(30);
    let (needs, figures) = (
        attention::needs(&desk.shop, &desk.by).await?,
        Figures::recent(&desk.shop, &desk.by, days).await?,
    );
    let ranges = [7, 30, 90, 365].map(|range| {
        ui::tab(
            &format!("{range} days"),
            format!("/admin?days={range}"),
            range == days,
        )
    });
    let trade = ui::section(
        "Trade",
        [
            ui::group("filters", ranges),
            strip(&figures),
            charts(&figures),
        ],
    );
    let sample = desk.shop.is_sandbox().then(sample_trade);
    desk.page(
        "Overview",
        [attention(needs), trade].into_iter().chain(sample),
    )
}

fn attention(needs: Vec<Need>) -> View {
    let need = |need: &Need| {
        view! { <a href=need.page><b>{grouped(need.count)}</b>" "{need.what}</a> }.into_any()
    };
    let list = if needs.is_empty() {
        ui::note(Tone::Good, [ui::para("Nothing needs you.")])
    } else {
        ui::list("needs", needs.iter().map(need))
    };
    ui::section("Needs attention", [list])
}

fn strip(figures: &Figures) -> View {
    let total = |name| figures.total(name);
    let money = |name| {
        let mut amounts = figures.money(name);
        amounts.extend(amounts.is_empty().then(|| Money::cad(0)));
        amounts
            .iter()
            .map(Money::to_string)
            .collect::<Vec<_>>()
            .join("\n")
    };
    let share = |part, whole| {
        (total(part) * 100)
            .checked_div(total(whole))
            .map_or("–".into(), |percent| format!("{percent}%"))
    };
    let of = |part, whole, noun| {
        format!(
            "{} of {} {noun}",
            grouped(total(part)),
            grouped(total(whole))
        )
    };
    let delivery = total(figures::DELIVERY_MS)
        .checked_div(total(figures::DELIVERIES))
        .map_or("–".into(), |ms| format!("{:.1} s", ms as f64 / 1_000.0));
    tiles([
        (
            "Revenue",
            money(figures::REVENUE),
            "net of tax, refunds and lost disputes".into(),
        ),
        (
            "Monthly recurring",
            money(figures::RECURRING),
            "as of now".into(),
        ),
        (
            "Trial conversion",
            share(figures::TRIALS_CONVERTED, figures::TRIALS_STARTED),
            of(figures::TRIALS_CONVERTED, figures::TRIALS_STARTED, "trials"),
        ),
        (
            "Recovered payments",
            grouped(total(figures::RENEWALS_RECOVERED)),
            format!(
                "against {} failed",
                grouped(total(figures::RENEWALS_FAILED))
            ),
        ),
        ("Delivery time", delivery, "mean, payment to email".into()),
        (
            "Model tokens",
            grouped(total(figures::MODEL_TOKENS)),
            "verdicts and chat".into(),
        ),
    ])
}

/// A name, a value and a remark for each.
pub fn tiles(tiles: impl IntoIterator<Item = (&'static str, String, String)>) -> View {
    let tile = |(name, value, remark): (&'static str, String, String)| view! { <div><dt>{name}</dt><dd><b>{value}</b><small>{remark}</small></dd></div> };
    view! { <dl class="tiles">{tiles.into_iter().map(tile).collect_view()}</dl> }.into_any()
}

fn charts(figures: &Figures) -> View {
    let mut currencies: Vec<String> = figures
        .money(figures::REVENUE)
        .into_iter()
        .map(|money| money.currency)
        .collect();
    currencies.extend(currencies.is_empty().then(|| CURRENCY.into()));
    let revenue = currencies.iter().map(|currency| {
        let days = figures.by_day(&format!("{}{currency}", figures::REVENUE));
        ui::day_chart(
            &format!("Revenue by day, {}", currency.to_uppercase()),
            &days,
            |cents| Money::new(cents, currency).to_string(),
        )
    });
    let mix = Token::ALL.iter().map(|token| {
        (
            token.to_string(),
            figures.total(&format!("{}{token}", figures::VERDICTS)),
        )
    });
    let others = [
        ui::day_chart(
            "Verdicts delivered",
            &figures.by_day(figures::DELIVERIES),
            grouped,
        ),
        ui::bars("Verdict mix", mix.collect()),
    ];
    ui::group("charts", revenue.chain(others))
}

fn sample_trade() -> View {
    let form = view! {
        <form method="post" action="/sandbox/sample" class="inline">
            <button type="submit" class="second">"Fill the shop with 90 days of sample trade"</button>
        </form>
    };
    ui::section(
        "Sandbox",
        [
            ui::quiet(
                "Sample customers buy, subscribe and complain through the shop's real code. It takes up to a minute.",
            ),
            form.into_any(),
        ],
    )
}
