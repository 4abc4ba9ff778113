//! A UTC month, the period for which usage is billed.

use std::fmt;

use jiff::{ToSpan, civil::Date, tz::TimeZone};

use crate::{
    Error, Result,
    values::{clock::Time, stored_as},
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Month(Date);

impl Month {
    pub fn of(time: Time) -> Self {
        Self(time.in_zone(&TimeZone::UTC).date().first_of_month())
    }

    pub fn parse(typed: &str) -> Result<Self> {
        Self::read(typed.trim())
            .ok_or_else(|| Error::invalid("month", "Write the month as YYYY-MM, such as 2027-01."))
    }

    fn read(text: &str) -> Option<Self> {
        let (year, month) = text.split_once('-')?;
        let year = year.parse().ok()?;
        if !(1970..9000).contains(&year) {
            return None;
        }
        Date::new(year, month.parse().ok()?, 1).ok().map(Self)
    }

    /// An empty field means the month of `now`.
    pub fn parse_or(typed: &str, now: Time) -> Result<Self> {
        if typed.trim().is_empty() {
            Ok(Self::of(now))
        } else {
            Self::parse(typed)
        }
    }

    pub fn start(self) -> Time {
        match self.0.to_zoned(TimeZone::UTC) {
            Ok(start) => Time(start.timestamp().as_millisecond()),
            Err(_) => Time(i64::MAX),
        }
    }

    /// The first moment of the next month.
    pub fn end(self) -> Time {
        Self(self.0.saturating_add(1.month())).start()
    }

    pub fn previous(self) -> Self {
        Self(self.0.saturating_sub(1.month()))
    }
}

impl fmt::Display for Month {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04}-{:02}", self.0.year(), self.0.month())
    }
}

stored_as!(Month, String, |month| month.to_string(), |text| {
    Month::parse(&text).map_err(|_| "not a month".into())
});
