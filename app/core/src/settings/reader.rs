//! Reads one setting at a time, and words the error for a bad one.

use std::{collections::BTreeMap, ops::RangeInclusive, str::FromStr};

use secrecy::SecretString;
use url::Url;

use crate::{Error, Result, values::typed};

pub type Variables = BTreeMap<String, String>;

pub(super) struct Reader<'a>(pub &'a Variables);

impl Reader<'_> {
    /// An empty value counts as unset.
    pub fn text(&self, name: &str) -> Option<String> {
        self.0
            .get(name)
            .map(|value| value.trim().to_owned())
            .filter(|value| !value.is_empty())
    }

    pub fn secret(&self, name: &str) -> Option<SecretString> {
        self.text(name).map(SecretString::from)
    }

    /// The error leaves the value out, since it may be a secret.
    pub fn with<T>(
        &self,
        name: &str,
        accepts: &str,
        read: impl FnOnce(&str) -> Option<T>,
    ) -> Result<Option<T>> {
        self.text(name)
            .map(|value| read(&value).ok_or_else(|| bad(name, accepts)))
            .transpose()
    }

    pub fn parsed<T: FromStr>(&self, name: &str, accepts: &str) -> Result<Option<T>> {
        self.with(name, accepts, |value| value.parse().ok())
    }

    pub fn number(&self, name: &str, range: RangeInclusive<u32>, default: u32) -> Result<u32> {
        Ok(self.optional_number(name, range)?.unwrap_or(default))
    }

    pub fn optional_number(&self, name: &str, range: RangeInclusive<u32>) -> Result<Option<u32>> {
        let accepts = format!("a whole number from {} to {}", range.start(), range.end());
        self.with(name, &accepts, |value| {
            let number = typed::number("settings", value, 0..=u32::MAX.into()).ok()?;
            u32::try_from(number)
                .ok()
                .filter(|number| range.contains(number))
        })
    }

    pub fn switch(&self, name: &str) -> Result<bool> {
        let read = |value: &str| match value.to_lowercase().as_str() {
            "true" | "1" | "yes" | "on" => Some(true),
            "false" | "0" | "no" | "off" => Some(false),
            _ => None,
        };
        Ok(self.with(name, "true or false", read)?.unwrap_or(false))
    }

    /// Items are separated by commas or semicolons.
    pub fn list<T>(
        &self,
        name: &str,
        accepts: &str,
        item: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<Vec<T>>> {
        self.with(name, accepts, |value| {
            value
                .split([',', ';'])
                .map(str::trim)
                .filter(|part| !part.is_empty())
                .map(&item)
                .collect()
        })
    }

    pub fn url(&self, name: &str) -> Result<Option<String>> {
        self.with(name, "an http:// or https:// address", |value| {
            web_address(value).map(String::from)
        })
    }

    /// An address that paths are added to; it comes back without its final slash.
    pub fn base(&self, name: &str) -> Result<Option<String>> {
        self.with(
            name,
            "an http:// or https:// address with no query",
            |value| {
                let url = web_address(value)
                    .filter(|url| url.query().is_none() && url.fragment().is_none())?;
                Some(url.as_str().trim_end_matches('/').to_owned())
            },
        )
    }

    pub fn origin(&self, name: &str) -> Result<Option<String>> {
        self.with(
            name,
            "an origin with no path, such as https://shop.example.com",
            |value| {
                let url =
                    web_address(value).filter(|url| url.path() == "/" && url.query().is_none())?;
                Some(url.origin().ascii_serialization())
            },
        )
    }
}

fn web_address(text: &str) -> Option<Url> {
    Url::parse(text)
        .ok()
        .filter(|url| matches!(url.scheme(), "http" | "https") && url.has_host())
}

pub(super) fn bad(name: &str, accepts: &str) -> Error {
    Error::invalid("settings", format!("{name} must be {accepts}."))
}

pub(super) fn missing(name: &str, why: &str) -> Error {
    Error::invalid("settings", format!("{name} is not set. {why}"))
}
