//! Amounts of money, in a currency's smallest unit.

use std::fmt;

use crate::{Error, Result};

/// The currencies in which Stripe counts whole units.
const WHOLE_UNITS: [&str; 15] = [
    "bif", "clp", "djf", "gnf", "jpy", "kmf", "krw", "mga", "pyg", "rwf", "vnd", "vuv", "xaf",
    "xof", "xpf",
];

#[derive(Debug, Clone, PartialEq, Eq)]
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

    /// Reads "5", "5.00", "5,50", "$1,250.00" or "CAD 5". "1,250" could be either of two amounts, and is refused.
    pub fn parse(typed: &str, currency: &str) -> Result<Self> {
        let lower = typed.to_lowercase().replace(currency, "");
        let text: String = lower
            .chars()
            .filter(|c| !c.is_whitespace() && !"$€£".contains(*c))
            .collect();
        let text = if text.contains('.') {
            text.replace(',', "")
        } else {
            text.replace(',', ".")
        };
        let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
        let places = Self::new(0, currency).places();
        let digits = format!("{whole}{fraction:0<places$}");
        let sound = !text.is_empty()
            && fraction.len() <= places
            && digits.bytes().all(|byte| byte.is_ascii_digit());
        let cents = digits.parse().ok().filter(|_| sound);
        cents
            .map(|cents| Self::new(cents, currency))
            .ok_or_else(|| Error::invalid("amount", "Enter an amount such as 2.50."))
    }

    /// The bare number, for a field or a spreadsheet.
    pub fn decimal(&self) -> String {
        self.written(|whole| whole.to_string())
    }

    fn written(&self, whole: fn(i64) -> String) -> String {
        let (sign, size) = (if self.cents < 0 { "-" } else { "" }, self.cents.abs());
        match self.places() {
            0 => format!("{sign}{}", whole(size)),
            _ => format!("{sign}{}.{:02}", whole(size / 100), size % 100),
        }
    }

    fn places(&self) -> usize {
        if WHOLE_UNITS.contains(&self.currency.as_str()) {
            0
        } else {
            2
        }
    }
}

impl fmt::Display for Money {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} {}",
            self.currency.to_uppercase(),
            self.written(grouped)
        )
    }
}

/// "CAD 5.00 a month", "CAD 12.00 every 3 months".
pub fn recurring(price: &Money, period: &str) -> String {
    format!(
        "{price} {} {period}",
        if period.contains(' ') { "every" } else { "a" }
    )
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
    format!(
        "{} {noun}{}",
        grouped(number),
        if number == 1 { "" } else { "s" }
    )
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
