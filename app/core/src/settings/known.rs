//! Every setting by name, and how much of its value the dashboard may show.

use url::Url;

use super::{Variables, reader::Reader};

pub struct Known {
    pub name: &'static str,
    /// In words. Empty for none.
    default: &'static str,
    kind: Kind,
}

enum Kind {
    Plain,
    /// Any part but its scheme, host and port may be a credential.
    Address,
    Secret,
}

pub const ALL: &[Known] = &[
    plain("BIND", "127.0.0.1:3000"),
    plain("PUBLIC_URL", "from BIND"),
    plain("DATA_DIR", "aether-data"),
    address("DATABASE_URL", ""),
    secret("SECRET_KEY", "generated"),
    address("REDIS_URL", ""),
    address("BUNDLE_STORE_URL", "in DATA_DIR"),
    plain("BACKUPS_KEPT", "7"),
    address("BACKUP_STORE_URL", "in DATA_DIR"),
    plain("PUBLISHED_ON_LOOPBACK", "false"),
    plain("TRUSTED_PROXIES", ""),
    plain("RATE_LIMIT_PER_SECOND", "100"),
    secret("METRICS_TOKEN", ""),
    address("HEARTBEAT_URL", ""),
    address("TIMESTAMP_URL", ""),
    plain("RUST_LOG", "info"),
    secret("STRIPE_SECRET_KEY", ""),
    secret("STRIPE_API_KEY", ""),
    secret("STRIPE_WEBHOOK_SECRET", ""),
    plain("STRIPE_PRICE_MAP", ""),
    plain("STRIPE_AUTOMATIC_TAX", "false"),
    address("STRIPE_API_BASE", "Stripe's"),
    address("STRIPE_CHECKOUT_ORIGIN", ""),
    plain("WITHDRAWAL_RIGHTS", "false"),
    secret("GEMINI_API_KEY", ""),
    address("GEMINI_BASE_URL", "Google's"),
    secret("OPENAI_API_KEY", ""),
    address("OPENAI_BASE_URL", ""),
    plain("MODEL", "Gemini's"),
    plain("MODEL_STRATEGY", "MODEL"),
    plain("MODEL_CHAT", "MODEL"),
    plain("MODEL_FALLBACK", ""),
    plain("MODEL_MAX_TOKENS", ""),
    plain("MODEL_CONTEXT_TOKENS", ""),
    plain("MODEL_CONCURRENCY", "by the server"),
    plain("MODEL_PRICES", ""),
    plain("MODEL_DAILY_BUDGET", ""),
    address("SMTP_URL", ""),
    plain("MAIL_FROM", "no-reply at the public host"),
    plain("SHOP_NAME", "42 Sisters"),
    plain("SUPPORT_EMAIL", "MAIL_FROM"),
    plain("POSTAL_ADDRESS", ""),
    plain("PRODUCTS", "verdicts,chat,api,certificates"),
    plain("ADMIN_EMAILS", ""),
    plain("DIRECT_CONTACT", "SUPPORT_EMAIL"),
    plain("FORBIDDEN_TERMS", ""),
    plain("WORDING_DIR", "wording in DATA_DIR"),
    plain("TIME_ZONE", "America/Toronto"),
    plain("GRACE_DAYS", "3"),
    plain("GRACE_REMINDER_DAYS", "1,2"),
    plain("ALLOWLIST_DAYS", "30"),
    plain("FREE_EXCHANGES_PER_DAY", "2000"),
    plain("FREE_EXCHANGES_PER_NETWORK_PER_DAY", "30"),
    plain("USAGE_RETENTION_DAYS", "180"),
    secret("PROBE_TOKEN", ""),
    address("EVENT_SINK_URL", ""),
    secret("EVENT_SINK_SECRET", ""),
    address("QSTASH_URL", ""),
    secret("QSTASH_TOKEN", ""),
    address("ACCESS_WEBHOOK_URL", ""),
    secret("ACCESS_WEBHOOK_SECRET", ""),
    plain("DISCORD_CLIENT_ID", ""),
    secret("DISCORD_CLIENT_SECRET", ""),
    secret("DISCORD_BOT_TOKEN", ""),
    plain("DISCORD_GUILD_ID", ""),
    plain("DISCORD_ROLE_MAP", ""),
    address("DISCORD_INVITE_URL", ""),
    address("DISCORD_ALERT_WEBHOOK_URL", ""),
    address("DISCORD_API_BASE", "Discord's"),
    address("DISCORD_AUTHORIZE_URL", "Discord's"),
];

const fn plain(name: &'static str, default: &'static str) -> Known {
    let kind = Kind::Plain;
    Known {
        name,
        default,
        kind,
    }
}

const fn address(name: &'static str, default: &'static str) -> Known {
    let kind = Kind::Address;
    Known {
        name,
        default,
        kind,
    }
}

const fn secret(name: &'static str, default: &'static str) -> Known {
    let kind = Kind::Secret;
    Known {
        name,
        default,
        kind,
    }
}

/// A setting in force, with nothing secret left in it.
#[derive(Clone)]
pub struct Shown {
    pub name: &'static str,
    pub value: String,
    pub is_set: bool,
}

pub(super) fn shown(variables: &Variables) -> Vec<Shown> {
    let show = |known: &Known| {
        let given = Reader(variables).text(known.name);
        let is_set = given.is_some();
        let value = match (given, &known.kind) {
            (None, _) => known.default.into(),
            (Some(value), Kind::Plain) => value,
            (Some(value), Kind::Address) => host_of(&value).unwrap_or("hidden".into()),
            (Some(_), Kind::Secret) => "hidden".into(),
        };
        let name = known.name;
        Shown {
            name,
            value,
            is_set,
        }
    };
    ALL.iter().map(show).collect()
}

fn host_of(address: &str) -> Option<String> {
    let url = Url::parse(address).ok()?;
    let port = url
        .port()
        .map(|port| format!(":{port}"))
        .unwrap_or_default();
    Some(format!("{}://{}{port}", url.scheme(), url.host_str()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_setting_that_is_read_is_known() {
        let sources = [
            include_str!("mod.rs"),
            include_str!("model.rs"),
            include_str!("services.rs"),
        ];
        let quoted = regex::Regex::new(r#""([A-Z][A-Z_]{3,})""#).unwrap();
        let names = sources.iter().flat_map(|text| quoted.captures_iter(text));
        let names: Vec<String> = names.map(|found| found[1].to_owned()).collect();
        assert!(names.len() > 50);
        for name in names.iter().filter(|name| *name != "AWS_") {
            let is_known = ALL.iter().any(|known| known.name.starts_with(name));
            assert!(is_known, "{name} is not in the list");
        }
    }
}
