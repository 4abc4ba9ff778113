//! An amount of which a part may not be known. What is worked out from it is then unknown too.

use std::ops::{Add, AddAssign, Neg, Sub};

use crate::{oracle::spending::Spent, values::money::Money};

/// A call to a model costs far less than a cent.
const PARTS_OF_A_CENT: i64 = 10_000;
const MILLION: i64 = 1_000_000;
pub(super) const UNKNOWN: &str = "unknown";

/// Its currency is that of the statement that holds it.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Figure {
    parts: i64,
    may_be_more: bool,
    may_be_less: bool,
}

impl Figure {
    pub(super) fn cents(cents: i64) -> Self {
        Self {
            parts: cents * PARTS_OF_A_CENT,
            ..Self::default()
        }
    }

    /// An amount of which only the sign is known.
    pub(super) fn unknown(sign: i64) -> Self {
        Self {
            parts: 0,
            may_be_more: sign > 0,
            may_be_less: sign < 0,
        }
    }

    pub(super) fn cost(spent: &Spent, currency: &str) -> Self {
        let cents_in_a_unit = Money::parse("1", currency).map_or(100, |unit| unit.cents);
        Self {
            parts: spent.cost.0 * cents_in_a_unit / (MILLION / PARTS_OF_A_CENT),
            ..Self::unknown(spent.unpriced_calls)
        }
    }

    pub(super) fn each_of(self, count: i64) -> Self {
        Self {
            parts: self.parts / count.max(1),
            ..self
        }
    }

    pub fn is_known(self) -> bool {
        !self.may_be_more && !self.may_be_less
    }

    pub fn is_zero(self) -> bool {
        self == Self::default()
    }

    /// "1,250.00", or "unknown".
    pub fn number(self, currency: &str) -> String {
        if self.is_known() {
            self.known_part(currency)
        } else {
            UNKNOWN.into()
        }
    }

    /// "at least 12.00", where that much can be said of what is unknown.
    pub fn bound(self, currency: &str) -> Option<String> {
        Some(format!("{} {}", self.side()?, self.known_part(currency)))
    }

    /// "CAD 1,250.00", or "unknown (at least CAD 12.00)".
    pub fn words(self, currency: &str) -> String {
        let amount = format!("{} {}", currency.to_uppercase(), self.known_part(currency));
        match self.side() {
            Some(side) => format!("{UNKNOWN} ({side} {amount})"),
            None if self.is_known() => amount,
            None => UNKNOWN.into(),
        }
    }

    /// "33%". None unless both are known, and the whole is something.
    pub fn share_of(self, whole: Self) -> Option<String> {
        match self.percent_of(whole)? {
            0 if self.parts > 0 => Some("under 1%".into()),
            percent => Some(format!("{percent}%")),
        }
    }

    /// "+12%".
    pub fn change_from(self, before: Self) -> Option<String> {
        match (self - before).percent_of(before)? {
            0 => Some("0%".into()),
            percent => Some(format!("{percent:+}%")),
        }
    }

    fn percent_of(self, whole: Self) -> Option<i64> {
        let can_tell = self.is_known() && whole.is_known() && whole.parts > 0;
        can_tell.then(|| (self.parts as f64 * 100.0 / whole.parts as f64).round() as i64)
    }

    fn side(self) -> Option<&'static str> {
        match (self.may_be_more, self.may_be_less) {
            _ if self.parts == 0 => None,
            (true, false) => Some("at least"),
            (false, true) => Some("at most"),
            _ => None,
        }
    }

    /// To the nearest cent, unless that would show something as nothing.
    fn known_part(self, currency: &str) -> String {
        let cents = (self.parts + self.parts.signum() * PARTS_OF_A_CENT / 2) / PARTS_OF_A_CENT;
        let written = Money::new(cents, currency).to_string();
        let number = written.rsplit(' ').next().unwrap_or_default();
        if cents != 0 || self.parts == 0 {
            return number.into();
        }
        let sign = if self.parts < 0 { "-" } else { "" };
        let point = if number.contains('.') { "" } else { "." };
        let hundredths = ((self.parts.abs() + 50) / 100).max(1);
        format!("{sign}{number}{point}{hundredths:02}")
    }
}

impl Add for Figure {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            parts: self.parts + other.parts,
            may_be_more: self.may_be_more || other.may_be_more,
            may_be_less: self.may_be_less || other.may_be_less,
        }
    }
}

impl AddAssign for Figure {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Neg for Figure {
    type Output = Self;

    fn neg(self) -> Self {
        Self {
            parts: -self.parts,
            may_be_more: self.may_be_less,
            may_be_less: self.may_be_more,
        }
    }
}

impl Sub for Figure {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.add(-other)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::values::cost::Cost;

    #[test]
    fn nothing_small_or_unknown_is_written_as_zero() {
        let cost = |millionths, currency| {
            let spent = Spent {
                cost: Cost(millionths),
                ..Spent::default()
            };
            Figure::cost(&spent, currency).words(currency)
        };
        assert_eq!(cost(2_140, "cad"), "CAD 0.0021");
        assert_eq!(cost(1_234_567_000, "cad"), "CAD 1,234.57");
        assert_eq!(cost(250_000, "jpy"), "JPY 0.25");
        assert_eq!(cost(12_000_000, "jpy"), "JPY 12");
        let (sale, gap) = (Figure::cents(100), Figure::unknown(1));
        for (figure, words) in [
            (gap, "unknown"),
            (sale + gap, "unknown (at least CAD 1.00)"),
            (sale - gap, "unknown (at most CAD 1.00)"),
            (sale + gap - gap, "unknown"),
        ] {
            assert_eq!(figure.words("cad"), words);
            assert_eq!(figure.share_of(sale), None);
        }
    }
}
