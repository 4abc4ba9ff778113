//! Amounts of money, in a currency's smallest unit.

use std::fmt;

use sqlx::{FromRow, Row, any::AnyRow};

use crate::{Error, Result};

/// The currencies in which Stripe counts whole units.
const WHOLE_UNITS: [&str; 15] = [
    "bif", "clp", "djf", "gnf", "jpy", "kmf", "krw", "mga", "pyg", "rwf", "vnd", "vuv", "xaf",
    "xof", "xpf",
];

/// Nothing here converts a currency: a sum or a difference is in that of its first amount.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Money {
    pub cents: i64,
    pub currency: String,
}

impl Money {
    pub fn new(cents: i64, currency: &str) -> Self {
        Self {
            cents,
            currency: currency.to_lowercase(),
        }
    }

    pub fn cad(cents: i64) -> Self {
        Self::new(cents, "cad")
    }

    /// Reads "5", "5.00", "5,50", "$1,250.00" or "CAD 5".
    /// "1,250" could be either of two amounts, and is refused.
    pub fn parse(typed: &str, currency: &str) -> Result<Self> {
        let refusal = || Error::invalid("amount", "Enter an amount such as 2.50.");
        let number = bare_number(typed, currency);
        let (whole, fraction) = number.split_once('.').unwrap_or((&number, ""));
        let places = decimal_places(&currency.to_lowercase());
        let digits = format!("{whole}{fraction:0<places$}");
        let is_digits = digits.bytes().all(|byte| byte.is_ascii_digit());
        if number.is_empty() || fraction.len() > places || !is_digits {
            return Err(refusal());
        }
        let cents = digits.parse().map_err(|_| refusal())?;
        Ok(Self::new(cents, currency))
    }

    /// Another amount in the same currency.
    pub fn with_cents(&self, cents: i64) -> Self {
        Self::new(cents, &self.currency)
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.with_cents(self.cents + other.cents)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.with_cents(self.cents - other.cents)
    }

    pub fn times(&self, count: i64) -> Self {
        self.with_cents(self.cents * count)
    }

    pub fn negated(&self) -> Self {
        self.with_cents(-self.cents)
    }

    pub fn is_positive(&self) -> bool {
        self.cents > 0
    }

    /// The bare number, for a field or a spreadsheet.
    pub fn decimal(&self) -> String {
        self.written(|whole| whole.to_string())
    }

    fn written(&self, write_whole: fn(i64) -> String) -> String {
        let sign = if self.cents < 0 { "-" } else { "" };
        let size = self.cents.abs();
        match decimal_places(&self.currency) {
            0 => format!("{sign}{}", write_whole(size)),
            _ => format!("{sign}{}.{:02}", write_whole(size / 100), size % 100),
        }
    }

    /// Reads a column of cents, in the currency that the row's `currency` column names.
    pub(crate) fn in_column(row: &AnyRow, column: &str) -> sqlx::Result<Self> {
        let currency: String = row.try_get("currency")?;
        Ok(Self::new(row.try_get(column)?, &currency))
    }
}

/// For a field marked `#[sqlx(flatten)]`, in a row with an `amount` and a `currency`.
impl FromRow<'_, AnyRow> for Money {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        Self::in_column(row, "amount")
    }
}

/// Declares `$name` for a field marked `#[sqlx(flatten, try_from = "$name")]`, whose cents are in
/// another column than `amount`.
macro_rules! money_column {
    ($name:ident = $column:literal) => {
        struct $name(Money);

        impl sqlx::FromRow<'_, sqlx::any::AnyRow> for $name {
            fn from_row(row: &sqlx::any::AnyRow) -> sqlx::Result<Self> {
                Money::in_column(row, $column).map(Self)
            }
        }

        impl From<$name> for Money {
            fn from(column: $name) -> Self {
                column.0
            }
        }
    };
}
pub(crate) use money_column;

impl fmt::Display for Money {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let currency = self.currency.to_uppercase();
        write!(f, "{currency} {}", self.written(grouped))
    }
}

/// What was typed, without its currency and spaces, and with a point for its decimal mark.
fn bare_number(typed: &str, currency: &str) -> String {
    let mut number = typed.to_lowercase().replace(currency, "");
    number.retain(|c| !c.is_whitespace() && !"$€£".contains(c));
    if number.contains('.') {
        number.replace(',', "")
    } else {
        number.replace(',', ".")
    }
}

fn decimal_places(currency: &str) -> usize {
    if WHOLE_UNITS.contains(&currency) {
        0
    } else {
        2
    }
}

/// "CAD 5.00 a month", "CAD 12.00 every 3 months".
pub fn recurring(price: &Money, period: &str) -> String {
    let article = if period.contains(' ') { "every" } else { "a" };
    format!("{price} {article} {period}")
}

/// A number with commas between its thousands.
pub fn grouped(number: i64) -> String {
    let digits = number.unsigned_abs().to_string();
    let mut text = String::from(if number < 0 { "-" } else { "" });
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// "1 day", "2 days".
pub fn counted(number: i64, noun: &str) -> String {
    let ending = if number == 1 { "" } else { "s" };
    format!("{} {noun}{ending}", grouped(number))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn amounts_are_read_as_people_type_them() {
        for (typed, cents) in [
            ("5", 500),
            (" 5.5 ", 550),
            ("5,50", 550),
            ("$1,250.00", 125_000),
            ("CAD 0.05", 5),
        ] {
            assert_eq!(Money::parse(typed, "cad").unwrap().cents, cents, "{typed}");
        }
        for typed in ["", "1,250", "-5", "5.001", "five", "1e3", "USD 5"] {
            assert!(Money::parse(typed, "cad").is_err(), "{typed}");
        }
        assert_eq!(Money::new(250_000, "eur").to_string(), "EUR 2,500.00");
        assert_eq!(Money::new(-1_500, "jpy").to_string(), "JPY -1,500");
    }
}
