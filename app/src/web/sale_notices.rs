//! Tells a visitor, before they pay, that what a page sells is paused or is not working.

use std::{collections::BTreeSet, sync::atomic::Ordering::Relaxed};

use aether_core::{reports::Tone, values::catalogue::Product};
use leptos::prelude::*;

use super::Visit;
use crate::ui::Note;

const HINDERED: &str = "We are having trouble just now: a payment may not go through, or your \
    verdict may be late. If we cannot deliver within 30 minutes, we open a refund review for you. \
    You may prefer to come back later.";

#[component]
pub fn SaleNotices(visit: Visit) -> impl IntoView {
    let shop = &visit.shop;
    let products: &[Product] = match visit.path().split('/').nth(1) {
        Some("" | "ask") => &[Product::Verdicts],
        Some("pricing") => Product::ALL,
        Some("certify") if visit.path() == "/certify" => &[Product::Certificates],
        Some("chat") if visit.customer().is_err() => &[Product::Chat],
        Some("api") => &[Product::Api],
        _ => &[],
    };
    let pauses = products
        .iter()
        .filter_map(|product| shop.controls.pause_of(*product));
    let mut notices: BTreeSet<String> = pauses.collect();
    let is_hindered = shop.vitals.are_verdicts_hindered.load(Relaxed);
    if notices.is_empty() && products == [Product::Verdicts] && is_hindered {
        notices.insert(HINDERED.into());
    }
    // A form that was refused for the pause has said it already.
    let said = visit.returned.as_ref().and_then(|it| it.message.as_ref());
    notices.retain(|notice| Some(notice) != said);
    let notes = notices.into_iter().map(|notice| {
        view! { <Note tone=Tone::Waiting><p dir="auto">{notice}</p></Note> }
    });
    notes.collect_view()
}
