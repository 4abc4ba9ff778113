//! Billing periods.

use jiff::{Span, Timestamp, tz::TimeZone};
use serde_json::{Value, json};

use crate::fields::Fields;

pub fn items(subscription: &Value) -> &[Value] {
    subscription["items"].items("data")
}

/// The first item. All of a subscription's items share one period.
pub fn item(subscription: &Value) -> &Value {
    &subscription["items"]["data"][0]
}

pub fn period_end(subscription: &Value) -> i64 {
    item(subscription).int("current_period_end")
}

/// Starts a period that runs to the end of a trial, or else to the anchor's next anniversary.
pub fn begin_period(subscription: &mut Value, start: i64) {
    let end = match subscription["trial_end"].as_i64() {
        Some(trial_end) if trial_end > start => trial_end,
        _ => next_boundary(
            subscription.int("billing_cycle_anchor"),
            &item(subscription)["price"]["recurring"],
            start,
        ),
    };
    for item in subscription["items"]["data"]
        .as_array_mut()
        .into_iter()
        .flatten()
    {
        item.set(json!({"current_period_start": start, "current_period_end": end}));
    }
}

/// Counted from the anchor each time, so that a short month does not pull the later ones back.
pub fn next_boundary(anchor: i64, recurring: &Value, after: i64) -> i64 {
    let boundary = |periods: i64| {
        let count = periods * recurring.int("interval_count").max(1);
        let span = match recurring.text("interval") {
            "day" => Span::new().try_days(count),
            "week" => Span::new().try_weeks(count),
            "year" => Span::new().try_years(count),
            _ => Span::new().try_months(count),
        };
        let anchor = Timestamp::from_second(anchor).ok()?.to_zoned(TimeZone::UTC);
        Some(anchor.checked_add(span.ok()?).ok()?.timestamp().as_second())
    };
    (1..)
        .map_while(boundary)
        .find(|time| *time > after)
        .unwrap_or(i64::MAX)
}
