//! What calls to a model cost. One call costs far less than a cent, so this is not `Money`.

use std::{fmt, ops::AddAssign};

use serde::Serialize;

use super::stored_as;

const MILLION: i64 = 1_000_000;

/// Millionths of a unit of the currency in which the owner gave the prices.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost(pub i64);

impl Cost {
    /// Reads "2", "0.075", "0,075" or "$0.30".
    pub fn parse(typed: &str) -> Option<Self> {
        let number = typed.trim().trim_matches(['$', '€', '£', ' ']);
        // "1,000" could be either of two amounts.
        let is_ambiguous = number
            .split_once(',')
            .is_some_and(|(whole, fraction)| whole != "0" && fraction.len() == 3);
        let amount: f64 = number.replace(',', ".").parse().ok()?;
        let is_sound = (0.0..=1e9).contains(&amount) && !is_ambiguous;
        is_sound.then(|| Self((amount * MILLION as f64).round() as i64))
    }

    pub fn in_units(self) -> f64 {
        self.0 as f64 / MILLION as f64
    }
}

impl AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_whole_cents = self.0 % (MILLION / 100) == 0;
        let places = if self.0 >= MILLION || is_whole_cents {
            2
        } else {
            4
        };
        write!(f, "{:.places$}", self.in_units())
    }
}

impl Serialize for Cost {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_f64(self.in_units())
    }
}

stored_as!(Cost, i64, |cost| cost.0, |millionths| Ok(Cost(millionths)));

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
pub struct Tokens {
    pub input: i64,
    /// Reasoning included, since it is charged for.
    pub output: i64,
}

impl AddAssign for Tokens {
    fn add_assign(&mut self, other: Self) {
        self.input += other.input;
        self.output += other.output;
    }
}

/// For a million tokens.
#[derive(Debug, Clone, Copy)]
pub struct TokenPrice {
    pub input: Cost,
    pub output: Cost,
}

impl TokenPrice {
    pub fn of(self, tokens: Tokens) -> Cost {
        let input = i128::from(self.input.0) * i128::from(tokens.input);
        let output = i128::from(self.output.0) * i128::from(tokens.output);
        let rounded = (input + output + i128::from(MILLION / 2)) / i128::from(MILLION);
        Cost(rounded as i64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cost_is_read_as_people_type_it() {
        for (typed, millionths) in [(" 2 ", 2_000_000), ("$0.30", 300_000), ("0,075", 75_000)] {
            assert_eq!(Cost::parse(typed), Some(Cost(millionths)), "{typed}");
        }
        for typed in ["", "-1", "1,000", "NaN", "inf", "five"] {
            assert_eq!(Cost::parse(typed), None, "{typed}");
        }
    }
}
