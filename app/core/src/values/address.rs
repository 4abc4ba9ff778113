//! An email address, parsed once at the edge.

use std::{collections::BTreeSet, fmt};

use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// Trimmed, in lower case, and with its domain in ASCII. It has no `Display`, and its `Debug` hides it, so it cannot slip into
/// a log.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct EmailAddress(String);

impl EmailAddress {
    pub fn parse(typed: &str) -> Result<Self> {
        let text = typed
            .trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'))
            .to_lowercase();
        let text = with_ascii_domain(&text).unwrap_or(text);
        let plain = text.len() <= 254
            && !text.contains(|c: char| c.is_control() || c.is_whitespace() || c == '"');
        let has_ascii_domain = text.rsplit('@').next().is_some_and(str::is_ascii);
        if plain && has_ascii_domain && text.parse::<lettre::Address>().is_ok() {
            Ok(Self(text))
        } else {
            Err(Error::invalid(
                "email",
                "Enter an email address, such as name@example.com.",
            ))
        }
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// Stripe's filters heed letter case, so it is asked for each way in which people write this.
    pub fn spellings(&self) -> BTreeSet<String> {
        let (name, domain) = self.0.rsplit_once('@').unwrap_or((&self.0, ""));
        let each_word: String = name
            .split_inclusive(['.', '_', '-'])
            .map(capitalised)
            .collect();
        let names = [name.to_owned(), capitalised(name), each_word];
        let mut spellings = BTreeSet::from(names.map(|name| format!("{name}@{domain}")));
        spellings.extend(self.with_accents().map(|accented| accented.0));
        spellings
    }

    /// As people read it, and as it was once stored. None where that is no different.
    pub fn with_accents(&self) -> Option<Self> {
        let (name, domain) = self.0.rsplit_once('@')?;
        let (accented, outcome) = idna::domain_to_unicode(domain);
        (outcome.is_ok() && accented != domain).then(|| Self(format!("{name}@{accented}")))
    }

    /// The inbox behind the address: without a `+tag`, and without the dots that Gmail ignores.
    pub fn inbox(&self) -> String {
        let (name, domain) = self.0.rsplit_once('@').unwrap_or((&self.0, ""));
        let name = name.split('+').next().unwrap_or(name);
        match domain {
            "gmail.com" | "googlemail.com" => format!("{}@gmail.com", name.replace('.', "")),
            _ => format!("{name}@{domain}"),
        }
    }
}

fn capitalised(word: &str) -> String {
    let first = word.chars().take(1).flat_map(char::to_uppercase);
    first.chain(word.chars().skip(1)).collect()
}

/// `bücher.example` is `xn--bcher-kva.example`, which every mail server takes.
fn with_ascii_domain(address: &str) -> Option<String> {
    let (name, domain) = address.rsplit_once('@')?;
    if domain.is_ascii() || address.len() > 1_000 {
        return None;
    }
    Some(format!("{name}@{}", idna::domain_to_ascii(domain).ok()?))
}

impl fmt::Debug for EmailAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("EmailAddress(..)")
    }
}

crate::values::stored_as!(
    EmailAddress,
    String,
    |address| address.0.clone(),
    |text| Ok(EmailAddress(text))
);
