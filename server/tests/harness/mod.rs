mod books;
mod browser;
pub mod database;
mod description;
mod letters;
mod people;
mod process;
mod shop;

pub use aether_core::values::clock::{DAY, HOUR, MINUTE, SECOND, Time};
pub use aether_sandbox::{
    BRIDGE_MONTHLY, Failure, Fault, ModelServer, PRO_MONTHLY, PRO_YEARLY, Plan, Reply, Service,
};
pub use browser::{Answer, Browser};
pub use futures_util::future::join_all;
pub use letters::snapshot;
pub use people::{Customer, event};
pub use process::{Node, Ran};
pub use serde_json::{Value, json};
pub use shop::TestShop;

pub const BUYER: &str = "buyer@example.com";
pub const OWNER: &str = "owner@example.com";
pub const QUESTION: &str = "Should we open on Sundays?";

pub const OPENAI: [(&str, &str); 2] = [
    ("OPENAI_BASE_URL", "{origin}/openai/v1"),
    ("MODEL", "local"),
];

pub fn at(text: &str) -> Time {
    Time(text.parse::<jiff::Timestamp>().unwrap().as_millisecond())
}

pub fn text(value: &Value) -> String {
    value
        .as_str()
        .unwrap_or_else(|| panic!("{value} is not text"))
        .to_owned()
}

/// What stands between the first `before` and the next `after`.
pub fn between<'a>(text: &'a str, before: &str, after: &str) -> &'a str {
    let rest = text
        .split_once(before)
        .unwrap_or_else(|| panic!("no {before:?} in {text}"))
        .1;
    rest.split(after).next().unwrap()
}

pub fn down(service: Service) -> Fault {
    Fault::always(
        service,
        Failure::Status(if service == Service::Smtp { 451 } else { 503 }),
    )
}

/// Waits for something that another task or process is doing.
pub async fn eventually(what: &str, holds: impl AsyncFn() -> bool) {
    for _ in 0..6_000 {
        if holds().await {
            return;
        }
        tokio::time::sleep(SECOND / 50).await;
    }
    panic!("this never happened: {what}");
}
