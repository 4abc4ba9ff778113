//! A month or a range of the shop's calendar days, and the period before it.

use std::ops::RangeInclusive;

use jiff::{civil::Date, tz::TimeZone};

use crate::{Error, Result, Shop, records::figures, usage::Month, values::clock::Time};

const LONGEST: i64 = 731;

#[derive(Clone, PartialEq)]
pub struct Period {
    /// Days since 1970.
    pub days: RangeInclusive<i64>,
}

impl Period {
    /// A range if either of its ends is given, or else the month, which is this one when empty.
    pub fn parse(shop: &Shop, month: &str, from: &str, to: &str) -> Result<Self> {
        if from.trim().is_empty() && to.trim().is_empty() {
            return Ok(Self::of_month(Self::parse_month(shop, month)?));
        }
        let first = parse_day("from", from)?;
        let last = match to.trim() {
            "" => today(shop),
            to => parse_day("to", to)?,
        };
        if last < first {
            return Err(Error::invalid("to", "The last day is before the first."));
        }
        if last - first >= LONGEST {
            return Err(Error::invalid("to", "A range is at most two years long."));
        }
        Ok(Self { days: first..=last })
    }

    pub fn parse_month(shop: &Shop, typed: &str) -> Result<Month> {
        Month::parse_or(typed, Time::from_day(today(shop)))
    }

    pub fn this_month(shop: &Shop) -> Month {
        month_of(today(shop))
    }

    pub fn of_month(month: Month) -> Self {
        Self {
            days: month.start().day()..=month.end().day() - 1,
        }
    }

    /// The month before a month; otherwise as many days again.
    pub fn before(&self) -> Self {
        let (first, last) = self.ends();
        match self.month() {
            Some(month) => Self::of_month(month.previous()),
            None => Self {
                days: first - (last - first + 1)..=first - 1,
            },
        }
    }

    /// Every month that it touches.
    pub fn months(&self) -> Vec<Month> {
        let mut months: Vec<_> = self.days.clone().map(month_of).collect();
        months.dedup();
        months
    }

    pub fn name(&self) -> String {
        let (first, last) = self.ends();
        let date = |day| Time::from_day(day).utc("%-d %b %Y");
        match self.month() {
            Some(month) => month.start().utc("%B %Y"),
            None if first == last => date(first),
            None => format!("{} to {}", date(first), date(last)),
        }
    }

    pub fn ends(&self) -> (i64, i64) {
        (*self.days.start(), *self.days.end())
    }

    fn month(&self) -> Option<Month> {
        let month = month_of(*self.days.start());
        (Self::of_month(month) == *self).then_some(month)
    }
}

fn today(shop: &Shop) -> i64 {
    figures::day(shop.now(), &shop.settings.zone)
}

fn month_of(day: i64) -> Month {
    Month::of(Time::from_day(day))
}

fn parse_day(field: &'static str, typed: &str) -> Result<i64> {
    let date = typed.trim().parse::<Date>().ok();
    let date = date.filter(|date| (1970..9000).contains(&date.year()));
    let midnight = date.and_then(|date| date.to_zoned(TimeZone::UTC).ok());
    let day = midnight.map(|midnight| Time(midnight.timestamp().as_millisecond()).day());
    let which = if field == "from" { "first" } else { "last" };
    day.ok_or_else(|| {
        let advice = format!("Write the {which} day as YYYY-MM-DD, such as 2027-01-31.");
        Error::invalid(field, advice)
    })
}
