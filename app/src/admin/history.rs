//! When things happened, in the shop's time zone.

use aether_core::{records::timeline::Step, values::clock::Time};
use leptos::prelude::*;

use crate::{ui::Section, web::Visit};

#[component]
pub fn When(time: Time) -> impl IntoView {
    let visit = Visit::current();
    let local = time.in_zone(&visit.shop.settings.zone);
    let text = local.strftime("%-d %b %Y, %H:%M").to_string();
    view! { <time datetime=time.rfc3339()>{text}</time> }
}

#[component]
pub fn History(steps: Vec<Step>) -> impl IntoView {
    let items = steps.into_iter().map(|step| {
        view! {
            <li>
                <When time=step.at />
                <p dir="auto">{step.step}</p>
            </li>
        }
    });
    view! {
        <Section title="History">
            <ul class="history">{items.collect_view()}</ul>
        </Section>
    }
}
