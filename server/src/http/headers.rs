//! The headers that every answer carries.

use aether_core::{Shop, settings::Settings};
use axum::http::{HeaderMap, HeaderName, HeaderValue, header};

pub struct Standard {
    /// Left out together when an answer has a policy of its own, as a letter in the sandbox's inbox
    /// does.
    framing: Vec<(HeaderName, HeaderValue)>,
    pages: Vec<(HeaderName, HeaderValue)>,
    api: Vec<(HeaderName, HeaderValue)>,
}

impl Standard {
    pub fn of(shop: &Shop) -> Self {
        let mut always = vec![
            ("x-content-type-options", "nosniff"),
            ("cache-control", "no-store"),
        ];
        if shop.settings.place.is_https() {
            always.push(("strict-transport-security", "max-age=31536000"));
        }
        let pages = [
            // A private link must never leave in a Referer. With `no-referrer`, our own forms would
            // send a null Origin.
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
            pages: parsed(&[always.as_slice(), &pages].concat()),
            api: parsed(&[always.as_slice(), &api].concat()),
        }
    }

    pub fn add_to(&self, headers: &mut HeaderMap, is_api: bool) {
        if is_api {
            return add_missing(headers, &self.api);
        }
        if !headers.contains_key(header::CONTENT_SECURITY_POLICY) {
            add_missing(headers, &self.framing);
        }
        add_missing(headers, &self.pages);
    }
}

fn add_missing(headers: &mut HeaderMap, standard: &[(HeaderName, HeaderValue)]) {
    for (name, value) in standard {
        headers.entry(name).or_insert_with(|| value.clone());
    }
}

fn policy(shop: &Shop) -> String {
    let mut directives = vec![
        "default-src 'none'",
        "script-src 'self'",
        "style-src 'self'",
        "img-src 'self' data:",
        "connect-src 'self'",
    ];
    if shop.is_sandbox() {
        directives.push("frame-src 'self'");
    }
    let form_action = format!("form-action {}", form_targets(&shop.settings).join(" "));
    directives.extend(["base-uri 'none'", "frame-ancestors 'none'", &form_action]);
    directives.join("; ")
}

/// A browser holds the redirect after a form to `form-action` too, so the places that forms lead to
/// are listed.
fn form_targets(settings: &Settings) -> Vec<String> {
    let mut targets = vec![
        "'self'".into(),
        "https://checkout.stripe.com".into(),
        "https://billing.stripe.com".into(),
        settings.place.public_url.clone(),
    ];
    targets.extend(settings.stripe.checkout_origin.clone());
    let is_stand_in = !settings.stripe.base.ends_with(".stripe.com");
    if is_stand_in {
        targets.push(settings.stripe.base.clone());
    }
    if let Some(discord) = &settings.discord
        && let Ok(url) = url::Url::parse(&discord.authorize_url)
    {
        targets.push(url.origin().ascii_serialization());
    }
    targets
}

/// A header whose value is empty, or cannot be sent, is left out.
fn parsed(pairs: &[(&'static str, &str)]) -> Vec<(HeaderName, HeaderValue)> {
    let mut headers = Vec::new();
    for (name, text) in pairs {
        if let Ok(value) = HeaderValue::from_str(text)
            && !value.is_empty()
        {
            headers.push((HeaderName::from_static(name), value));
        }
    }
    headers
}
