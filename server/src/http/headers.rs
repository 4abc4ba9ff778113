//! The headers that every answer carries.

use aether_core::Shop;
use axum::http::{HeaderMap, HeaderName, HeaderValue, header};

pub struct Standard {
    /// Left out together when an answer has a policy of its own, as a letter in the sandbox's inbox does.
    framing: Vec<(HeaderName, HeaderValue)>,
    pages: Vec<(HeaderName, HeaderValue)>,
    api: Vec<(HeaderName, HeaderValue)>,
}

impl Standard {
    pub fn of(shop: &Shop) -> Self {
        let always = [
            ("x-content-type-options", "nosniff"),
            ("cache-control", "no-store"),
            (
                "strict-transport-security",
                if shop.settings.place.is_https() {
                    "max-age=31536000"
                } else {
                    ""
                },
            ),
        ];
        let pages = [
            // A private link must never leave in a Referer. With `no-referrer`, our own forms would send a null Origin.
            ("referrer-policy", "same-origin"),
            ("cross-origin-opener-policy", "same-origin"),
            (
                "permissions-policy",
                "camera=(), microphone=(), geolocation=(), payment=()",
            ),
        ];
        let api = [
            (
                "content-security-policy",
                "default-src 'none'; frame-ancestors 'none'",
            ),
            ("x-opsmantik-commit", env!("AETHER_COMMIT")),
            ("x-opsmantik-branch", env!("AETHER_BRANCH")),
        ];
        Self {
            framing: parsed(&[
                ("content-security-policy", &policy(shop)),
                ("x-frame-options", "DENY"),
            ]),
            pages: parsed(&[always, pages].concat()),
            api: parsed(&[always, api].concat()),
        }
    }

    pub fn add_to(&self, headers: &mut HeaderMap, is_api: bool) {
        let framing = if is_api || headers.contains_key(header::CONTENT_SECURITY_POLICY) {
            &[][..]
        } else {
            &self.framing
        };
        for (name, value) in framing
            .iter()
            .chain(if is_api { &self.api } else { &self.pages })
        {
            headers.entry(name).or_insert_with(|| value.clone());
        }
    }
}

/// A browser holds the redirect after a form to `form-action` too, so the places that forms lead to are listed.
fn policy(shop: &Shop) -> String {
    let (settings, stripe) = (&shop.settings, &shop.settings.stripe);
    let discord = settings
        .discord
        .as_ref()
        .and_then(|discord| url::Url::parse(&discord.authorize_url).ok())
        .map(|url| url.origin().ascii_serialization());
    let stand_in = (!stripe.base.ends_with(".stripe.com")).then(|| stripe.base.clone());
    let places = [
        Some(settings.place.public_url.clone()),
        stripe.checkout_origin.clone(),
        stand_in,
        discord,
    ];
    format!(
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; {}base-uri 'none'; \
         frame-ancestors 'none'; form-action 'self' https://checkout.stripe.com https://billing.stripe.com {}",
        if shop.is_sandbox() {
            "frame-src 'self'; "
        } else {
            ""
        },
        places.into_iter().flatten().collect::<Vec<_>>().join(" ")
    )
}

fn parsed(pairs: &[(&'static str, &str)]) -> Vec<(HeaderName, HeaderValue)> {
    let pairs = pairs.iter().filter(|(_, value)| !value.is_empty());
    pairs
        .filter_map(|(name, value)| Some((HeaderName::from_static(name), value.parse().ok()?)))
        .collect()
}
