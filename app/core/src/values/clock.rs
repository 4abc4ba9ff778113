//! The one source of time, and the calendar sums that depend on a time zone.

use std::{ops, sync::Arc, time::Duration};

use jiff::{Timestamp, Zoned, civil::Date, tz::TimeZone};
use serde::{Deserialize, Serialize};

pub const SECOND: Duration = Duration::from_secs(1);
pub const MINUTE: Duration = Duration::from_secs(60);
pub const HOUR: Duration = Duration::from_secs(3_600);
pub const DAY: Duration = Duration::from_secs(86_400);
const DAY_MS: i64 = 86_400_000;

#[derive(Clone)]
pub struct Clock(Arc<dyn Fn() -> i64 + Send + Sync>);

impl Clock {
    pub fn system() -> Self {
        Self::reading(|| Timestamp::now().as_millisecond())
    }

    /// A clock that asks `unix_ms` for the time, so that the sandbox can move it.
    pub fn reading(unix_ms: impl Fn() -> i64 + Send + Sync + 'static) -> Self {
        Self(Arc::new(unix_ms))
    }

    pub fn now(&self) -> Time {
        Time((self.0)())
    }
}

/// Milliseconds since 1970, in UTC.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Time(pub i64);

impl Time {
    pub fn from_seconds(seconds: i64) -> Self {
        Self(seconds.saturating_mul(1_000))
    }

    pub fn seconds(self) -> i64 {
        self.0.div_euclid(1_000)
    }

    /// Zero when `earlier` is in fact later.
    pub fn since(self, earlier: Time) -> Duration {
        Duration::from_millis(self.0.saturating_sub(earlier.0).max(0) as u64)
    }

    /// UTC days since 1970.
    pub fn day(self) -> i64 {
        self.0.div_euclid(DAY_MS)
    }

    pub fn from_day(day: i64) -> Self {
        Self(day * DAY_MS)
    }

    /// The end of the window of this length that holds the time. It stands in where an exact time
    /// would tell too much.
    pub fn end_of(self, window: Duration) -> Self {
        let window = window.as_millis() as i64;
        Self((self.0.div_euclid(window) + 1) * window)
    }

    pub fn in_zone(self, zone: &TimeZone) -> Zoned {
        Timestamp::from_millisecond(self.0)
            .unwrap_or(Timestamp::MAX)
            .to_zoned(zone.clone())
    }

    /// `pattern` is as for `strftime`.
    pub fn utc(self, pattern: &str) -> String {
        self.in_zone(&TimeZone::UTC).strftime(pattern).to_string()
    }

    pub fn rfc3339(self) -> String {
        self.in_zone(&TimeZone::UTC).timestamp().to_string()
    }

    pub fn next_midnight(self, zone: &TimeZone) -> Self {
        let tomorrow = self.in_zone(zone).tomorrow();
        let midnight = tomorrow.and_then(|tomorrow| tomorrow.start_of_day());
        midnight.map_or(self, |midnight| Self(midnight.timestamp().as_millisecond()))
    }

    /// The first 04:00 in `zone` at or after this time.
    pub fn next_sweep(self, zone: &TimeZone) -> Self {
        let four_on = |date: Date| {
            Some(Self(
                date.at(4, 0, 0, 0)
                    .to_zoned(zone.clone())
                    .ok()?
                    .timestamp()
                    .as_millisecond(),
            ))
        };
        let today = self.in_zone(zone).date();
        four_on(today)
            .filter(|four| *four >= self)
            .or_else(|| four_on(today.tomorrow().ok()?))
            .unwrap_or(self)
    }
}

impl ops::Add<Duration> for Time {
    type Output = Time;

    fn add(self, span: Duration) -> Time {
        Time(self.0.saturating_add(span.as_millis() as i64))
    }
}

impl ops::Sub<Duration> for Time {
    type Output = Time;

    fn sub(self, span: Duration) -> Time {
        Time(self.0.saturating_sub(span.as_millis() as i64))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(text: &str) -> Time {
        Time(text.parse::<Timestamp>().unwrap().as_millisecond())
    }

    #[test]
    fn the_sweep_falls_once_a_day_across_both_clock_changes() {
        let toronto = TimeZone::get("America/Toronto").unwrap();
        for (from, sweep) in [
            ("2027-03-13T09:00:00Z", "2027-03-13T09:00:00Z"),
            ("2027-03-13T09:00:01Z", "2027-03-14T08:00:00Z"),
            ("2027-03-14T08:00:01Z", "2027-03-15T08:00:00Z"),
            ("2027-11-06T08:00:01Z", "2027-11-07T09:00:00Z"),
            ("2027-11-07T09:00:01Z", "2027-11-08T09:00:00Z"),
        ] {
            assert_eq!(
                at(from).next_sweep(&toronto).rfc3339(),
                sweep,
                "from {from}"
            );
        }
    }
}
