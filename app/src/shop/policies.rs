//! The terms and the policies, whose text the owner can replace.

use aether_core::{Shop, certificates::claim, text::wording::PageText, values::money::counted};
use leptos::prelude::*;

use crate::{
    ui::Prose,
    web::{Document, Visit, Width},
};

pub async fn page(visit: Visit, title: &str, passage: PageText) -> Document {
    let text = text_of(&visit.shop, passage);
    let body = visit.render(|| view! { <Prose text /> });
    Document::headed(title, Width::Text, body).public()
}

pub fn text_of(shop: &Shop, passage: PageText) -> String {
    let settings = &shop.settings;
    let grace_days = counted(settings.grace_days.into(), "day");
    let values = [
        ("shop", settings.shop_name.as_str()),
        ("support", &settings.support_email),
        ("grace_days", &grace_days),
    ];
    claim::policy(shop, passage, &values)
}
