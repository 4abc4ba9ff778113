//! Arithmetic in a verdict. The model says what to work out, and the shop works it out.

use std::sync::LazyLock;

use regex::Regex;
use serde::{Deserialize, Serialize};

use crate::values::money::grouped;

/// It also bounds the depth of the brackets, and so the parser's stack.
const MOST_CHARACTERS: usize = 120;
const SMALLEST: f64 = 1e-4;
const LARGEST: f64 = 1e14;
const PLACES: f64 = 1e4;

/// Numbers with an operator between each two. The parser would also take names and `+ 1 2`.
static ARITHMETIC: LazyLock<Regex> = LazyLock::new(|| {
    let operand = r"[(-]*[0-9]+(\.[0-9]+)?%?(\)%?)*";
    pattern(&format!(r"^{operand}([-+*/^]{operand})+$"))
});
/// People and parsers disagree on `-2^2`, `2^3^2`, `5%^2` and `200 + 10%`.
static AMBIGUOUS: LazyLock<Regex> = LazyLock::new(|| {
    pattern(concat!(
        r"(^|[(*/+^-])-[0-9.]+\^|(^|[(*/+^-])-\(.*\^|\^(\(.*\)|[-0-9.]+)\^|%\^|\)%",
        r"|([0-9.]{2}|[02-9)])[-+][0-9.]+%($|[-+)])"
    ))
});
static THOUSANDS: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"(^|[^0-9.])([1-9][0-9]{0,2}([, ][0-9]{3})+)\b"));
static PERCENTAGE: LazyLock<Regex> = LazyLock::new(|| pattern(r"([0-9.]+)%"));

#[derive(Clone, Serialize, Deserialize, utoipa::ToSchema)]
pub struct Sum {
    pub label: String,
    pub expression: String,
    /// Worked out by the shop, to four decimal places.
    pub value: f64,
}

impl Sum {
    /// None for an expression that is not plain arithmetic with one meaning and a finite value.
    pub fn work_out(label: &str, expression: &str) -> Option<Self> {
        // What follows an equals sign is the model's own answer.
        let expression = expression.split('=').next()?.trim();
        if label.is_empty() || expression.chars().count() > MOST_CHARACTERS {
            return None;
        }
        let value = exmex::eval_str::<f64>(&for_the_parser(expression)?).ok()?;
        let is_showable = value == 0.0 || (SMALLEST..LARGEST).contains(&value.abs());
        is_showable.then(|| Self {
            label: label.to_owned(),
            expression: expression.to_owned(),
            // Adding zero turns a negative zero into zero.
            value: (value * PLACES).round() / PLACES + 0.0,
        })
    }

    /// The expression, with the signs that people write.
    pub fn working(&self) -> String {
        self.expression.replace('*', "×").replace('/', "÷")
    }

    /// "12,500", "1,041.67" or "0.0825".
    pub fn written(&self) -> String {
        let places = if self.value.abs() < 1.0 { 4 } else { 2 };
        let digits = format!("{:.places$}", self.value.abs());
        let (whole, fraction) = digits.split_once('.').unwrap_or_default();
        let sign = if self.value < 0.0 { "-" } else { "" };
        let whole = grouped(whole.parse().unwrap_or_default());
        match fraction.trim_end_matches('0') {
            "" => format!("{sign}{whole}"),
            fraction => format!("{sign}{whole}.{fraction:0<2}"),
        }
    }
}

fn for_the_parser(expression: &str) -> Option<String> {
    let spaced = expression.replace(['\u{a0}', '\u{202f}'], " ");
    let ungrouped = THOUSANDS.replace_all(&spaced, |found: &regex::Captures| {
        format!("{}{}", &found[1], found[2].replace([',', ' '], ""))
    });
    let words: Vec<&str> = ungrouped.split_whitespace().collect();
    let splits_a_number = words.windows(2).any(|pair| {
        pair[0].ends_with(|last: char| last.is_ascii_digit())
            && pair[1].starts_with(|first: char| first.is_ascii_digit())
    });
    let plain = words
        .concat()
        .replace(['$', '€', '£'], "")
        .replace("**", "^")
        .replace(['×', 'x', '·'], "*")
        .replace('÷', "/")
        .replace(['−', '–'], "-")
        .replace(',', ".");
    let is_sound = !splits_a_number && ARITHMETIC.is_match(&plain) && !AMBIGUOUS.is_match(&plain);
    is_sound.then(|| PERCENTAGE.replace_all(&plain, "($1/100)").into_owned())
}

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("a sound pattern")
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    #[test]
    fn arithmetic_is_worked_out_however_it_is_written() {
        for (expression, value) in [
            ("400 * 52 - 1200", "19,600"),
            ("7 / 2", "3.50"),
            ("10 - 4 - 3 + 2", "5"),
            ("100 / 10 / 5 * 2", "4"),
            ("100 - 10 * 2 - 30", "50"),
            ("$1,250,000 × 12% = 99", "150,000"),
            ("1 200 x 1,5", "1,800"),
            ("0,125 * 8", "1"),
            ("1000 * (1 + 5%) ^ 2", "1,102.50"),
            ("-3 * (2 − 2)", "0"),
            ("33 ÷ 400 - 1", "-0.9175"),
        ] {
            let sum = Sum::work_out("A sum", expression);
            assert_eq!(
                sum.map(|sum| sum.written()).as_deref(),
                Some(value),
                "{expression}"
            );
        }
    }

    #[test]
    fn the_working_is_shown_with_printed_signs() {
        let sum = Sum::work_out("A sum", "400 * 52 / 12").unwrap();
        assert_eq!(sum.working(), "400 × 52 ÷ 12");
    }

    #[test]
    fn what_cannot_be_worked_out_for_certain_is_dropped() {
        let deep = format!("{}1+1{}", "(".repeat(5_000), ")".repeat(5_000));
        for expression in [
            "",
            "1200",
            "rent * 12",
            "1 / 0",
            "1 / 300000",
            "0 / 0",
            "9 ^ 999",
            "(1 + 2",
            "+ 1 2",
            "1 2 + 3",
            "-2 ^ 2",
            "2 ^ 3 ^ 2",
            "200 + 10%",
            "sin(1) + 1",
            "5k * 2",
            &deep,
        ] {
            assert!(Sum::work_out("A sum", expression).is_none(), "{expression}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 2_000,
            rng_seed: RngSeed::Fixed(13),
            failure_persistence: None,
            ..Default::default()
        })]

        #[test]
        fn no_expression_panics_or_gives_what_json_cannot_hold(
            expression in r"(\(|-){0,3}[0-9]{1,3}([-+*/^](\(|-){0,2}[0-9.,]{1,3}[%)]{0,2}){1,6}"
        ) {
            prop_assert!(Sum::work_out("A sum", &expression).is_none_or(|sum| sum.value.is_finite()));
        }
    }
}
