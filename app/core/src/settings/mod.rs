//! The owner's settings, checked once at start-up. `docs/settings.md` describes each.

mod folder;
pub mod known;
mod model;
mod reader;
mod services;

use std::{
    net::{IpAddr, SocketAddr},
    path::PathBuf,
};

pub use folder::{make_private_folder, private_folder};
use ipnet::IpNet;
use jiff::tz::TimeZone;
pub use model::*;
pub use reader::Variables;
use reader::{Reader, bad, missing};
use secrecy::SecretString;
pub use services::*;
use url::{Host, Url};

use crate::{
    Result,
    values::{address::EmailAddress, catalogue::Product, clock::Time, text_enum},
};

text_enum! {
    pub enum Mode { Sandbox = "sandbox", Test = "test", Live = "live" }
}

/// What must be known before the sandbox can start and fill in the rest.
#[derive(Clone)]
pub struct Place {
    pub bind: SocketAddr,
    pub public_url: String,
    pub data_dir: PathBuf,
    pub is_sandbox: bool,
}

impl Place {
    pub fn read(variables: &Variables) -> Result<Self> {
        let from = Reader(variables);
        let accepts = "an address and a port, such as 127.0.0.1:3000";
        let bind = from.with("BIND", accepts, |text| {
            text.to_lowercase()
                .replace("localhost", "127.0.0.1")
                .parse()
                .ok()
        })?;
        let bind = bind.unwrap_or(SocketAddr::from(([127, 0, 0, 1], 3000)));
        let derived = if bind.ip().is_unspecified() {
            format!("http://localhost:{}", bind.port())
        } else {
            format!("http://{bind}")
        };
        let place = Self {
            bind,
            public_url: from.origin("PUBLIC_URL")?.unwrap_or(derived),
            data_dir: from.text("DATA_DIR").unwrap_or("aether-data".into()).into(),
            is_sandbox: from
                .text("STRIPE_SECRET_KEY")
                .or(from.text("STRIPE_API_KEY"))
                .is_none(),
        };
        // In a container, only the way in which its port is published can keep the network out.
        let is_kept_local =
            place.bind.ip().is_loopback() || from.switch("PUBLISHED_ON_LOOPBACK")?;
        if place.is_sandbox && !(is_kept_local && is_local_address(&place.public_url)) {
            let why = "Without it the shop is a sandbox, which runs only when BIND and PUBLIC_URL \
                       are both local. To try it in a container, use `docker compose up`, or \
                       publish its port on 127.0.0.1 alone and set PUBLISHED_ON_LOOPBACK=true.";
            return Err(missing("STRIPE_SECRET_KEY", why));
        }
        Ok(place)
    }

    pub fn host(&self) -> Option<Host> {
        Some(Url::parse(&self.public_url).ok()?.host()?.to_owned())
    }

    /// Each mode has its own file, so that sandbox, test and live data never meet.
    pub fn sqlite_file(&self, mode: Mode) -> PathBuf {
        self.data_dir.join(format!("{mode}.db"))
    }

    pub fn is_https(&self) -> bool {
        self.public_url.starts_with("https:")
    }
}

/// Whether a URL names the machine that it is opened on.
pub fn is_local_address(url: &str) -> bool {
    match Url::parse(url).ok().as_ref().and_then(Url::host) {
        Some(Host::Domain(name)) => name == "localhost" || name.ends_with(".localhost"),
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    }
}

pub struct Settings {
    pub place: Place,
    pub mode: Mode,
    pub database_url: Option<SecretString>,
    pub redis_url: Option<SecretString>,
    pub secret_key: Option<SecretString>,
    pub stripe: StripeSettings,
    pub model: ModelSettings,
    pub mail: MailSettings,
    pub shop_name: String,
    pub support_email: String,
    pub postal_address: Option<String>,
    /// What Bridge customers are given to reach the team.
    pub direct_contact: String,
    pub products: Vec<Product>,
    pub forbidden_terms: Vec<String>,
    pub wording_dir: PathBuf,
    pub admins: Vec<EmailAddress>,
    pub zone: TimeZone,
    pub grace_days: u32,
    pub grace_reminder_days: Vec<u32>,
    pub allowlist_days: u32,
    pub free_exchanges_per_day: u32,
    pub free_exchanges_per_network_per_day: u32,
    pub rate_limit_per_second: u32,
    pub trusted_proxies: Vec<IpNet>,
    pub event_sink: Option<Endpoint>,
    pub qstash: Option<QStash>,
    pub access_webhook: Option<Endpoint>,
    pub discord: Option<DiscordSettings>,
    pub discord_alerts: Option<SecretString>,
    pub bundle_store: Option<Url>,
    pub backup_store: Option<Url>,
    /// How many daily backups are kept. With 0, none is made.
    pub backups_kept: u32,
    /// The `AWS_*` variables, for a store on S3.
    pub store_options: Vec<(String, String)>,
    /// An RFC 3161 authority. The address can hold a password.
    pub timestamp_url: Option<Url>,
    pub usage_retention_days: u32,
    pub probe_token: Option<SecretString>,
    pub metrics_token: Option<SecretString>,
    pub heartbeat_url: Option<SecretString>,
    pub shown: Vec<known::Shown>,
}

impl Settings {
    pub fn read(place: Place, variables: &Variables) -> Result<Self> {
        let from = Reader(variables);
        let stripe = StripeSettings::read(&from)?;
        let shop_name = from.text("SHOP_NAME").unwrap_or("42 Sisters".into());
        let mail = MailSettings::read(
            &from,
            &shop_name,
            &place
                .host()
                .map(|host| host.to_string())
                .unwrap_or_default(),
        )?;
        let address = |text: &str| EmailAddress::parse(text).ok();
        let support_email = from.with("SUPPORT_EMAIL", "an email address", address)?;
        let support_email = support_email.map_or(mail.from.email.to_string(), |email| {
            email.as_str().to_owned()
        });
        let scheme = |name, accepts, schemes: &[&str]| {
            from.with(name, accepts, |text| {
                schemes
                    .contains(&Url::parse(text).ok()?.scheme())
                    .then(|| text.into())
            })
        };
        let database_url = scheme(
            "DATABASE_URL",
            "a postgres:// address",
            &["postgres", "postgresql"],
        )?;
        let long = |key: &str| (key.chars().count() >= 32).then(|| key.into());
        let secret_key = from.with("SECRET_KEY", "text of 32 characters or more", long)?;
        if database_url.is_some() && secret_key.is_none() {
            return Err(missing(
                "SECRET_KEY",
                "With PostgreSQL, every node needs the same one.",
            ));
        }
        let grace_days = from.number("GRACE_DAYS", 1..=60, 3)?;
        let proxy = |text: &str| {
            text.parse()
                .ok()
                .or(text.parse::<IpAddr>().ok().map(IpNet::from))
        };
        let products = from.list(
            "PRODUCTS",
            "a list of verdicts, chat, api and certificates",
            Product::parse,
        )?;
        let zone = from.with("TIME_ZONE", "a zone such as America/Toronto", |name| {
            TimeZone::get(name).ok()
        })?;
        let store = |text: &str| {
            Url::parse(text)
                .ok()
                .filter(|url| url.scheme() == "s3" || is_folder(url))
        };
        Ok(Self {
            mode: match (place.is_sandbox, stripe.live) {
                (true, _) => Mode::Sandbox,
                (false, true) => Mode::Live,
                (false, false) => Mode::Test,
            },
            redis_url: scheme(
                "REDIS_URL",
                "a redis:// or rediss:// address",
                &["redis", "rediss"],
            )?,
            model: ModelSettings::read(&from)?,
            postal_address: from.text("POSTAL_ADDRESS"),
            direct_contact: from.text("DIRECT_CONTACT").unwrap_or(support_email.clone()),
            products: products.unwrap_or(Product::ALL.to_vec()),
            forbidden_terms: from
                .list("FORBIDDEN_TERMS", "words", |term| Some(term.to_owned()))?
                .unwrap_or_default(),
            wording_dir: from
                .with("WORDING_DIR", "a folder that can be read", |folder| {
                    std::fs::read_dir(folder).ok().map(|_| folder.into())
                })?
                .unwrap_or(place.data_dir.join("wording")),
            admins: from
                .list(
                    "ADMIN_EMAILS",
                    "email addresses, separated by commas",
                    address,
                )?
                .unwrap_or_default(),
            zone: zone.map_or_else(|| TimeZone::get("America/Toronto"), Ok)?,
            grace_reminder_days: reminder_days(&from, grace_days)?,
            allowlist_days: from.number("ALLOWLIST_DAYS", 0..=3_650, 30)?,
            free_exchanges_per_day: from.number("FREE_EXCHANGES_PER_DAY", 0..=10_000_000, 2_000)?,
            free_exchanges_per_network_per_day: from.number(
                "FREE_EXCHANGES_PER_NETWORK_PER_DAY",
                0..=10_000_000,
                30,
            )?,
            rate_limit_per_second: from.number("RATE_LIMIT_PER_SECOND", 0..=10_000_000, 100)?,
            trusted_proxies: from
                .list(
                    "TRUSTED_PROXIES",
                    "addresses or ranges, such as 10.0.0.0/8",
                    proxy,
                )?
                .unwrap_or_default(),
            event_sink: Endpoint::read(&from, "EVENT_SINK")?,
            qstash: QStash::read(&from)?,
            access_webhook: Endpoint::read(&from, "ACCESS_WEBHOOK")?,
            discord: DiscordSettings::read(&from)?,
            discord_alerts: from
                .url("DISCORD_ALERT_WEBHOOK_URL")?
                .map(SecretString::from),
            bundle_store: from.with("BUNDLE_STORE_URL", "an s3:// or file:// address", store)?,
            backup_store: from.with("BACKUP_STORE_URL", "an s3:// or file:// address", store)?,
            backups_kept: from.number("BACKUPS_KEPT", 0..=3_650, 7)?,
            store_options: variables
                .iter()
                .filter(|(name, _)| name.starts_with("AWS_"))
                .map(|(name, value)| (name.to_lowercase(), value.clone()))
                .collect(),
            timestamp_url: from
                .url("TIMESTAMP_URL")?
                .map(|url| url.parse())
                .transpose()?,
            usage_retention_days: from.number("USAGE_RETENTION_DAYS", 90..=36_500, 180)?,
            probe_token: from.secret("PROBE_TOKEN"),
            metrics_token: from.secret("METRICS_TOKEN"),
            heartbeat_url: from.url("HEARTBEAT_URL")?.map(SecretString::from),
            shown: known::shown(variables),
            place,
            database_url,
            secret_key,
            stripe,
            mail,
            shop_name,
            support_email,
            grace_days,
        })
    }

    /// Serving needs this on top of what `read` checks. `aether stripe setup`, which makes the
    /// secret, does not.
    pub fn require_webhook_secret(&self) -> Result<()> {
        if self.stripe.webhook_secrets.is_empty() {
            Err(missing(
                "STRIPE_WEBHOOK_SECRET",
                "`aether stripe setup` makes the endpoint and prints it.",
            ))
        } else {
            Ok(())
        }
    }

    pub fn sells(&self, product: Product) -> bool {
        self.products.contains(&product)
    }

    pub fn link(&self, path: &str) -> String {
        format!("{}{path}", self.place.public_url)
    }

    pub fn sqlite_file(&self) -> PathBuf {
        self.place.sqlite_file(self.mode)
    }

    pub fn date(&self, time: Time) -> String {
        time.in_zone(&self.zone).strftime("%-d %B %Y").to_string()
    }

    pub fn moment(&self, time: Time) -> String {
        time.in_zone(&self.zone)
            .strftime("%-d %B %Y at %H:%M %Z")
            .to_string()
    }
}

fn is_folder(url: &Url) -> bool {
    url.scheme() == "file" && url.to_file_path().is_ok()
}

fn reminder_days(from: &Reader, grace_days: u32) -> Result<Vec<u32>> {
    let accepts = "days from 1 to one less than GRACE_DAYS, such as 1,2";
    let Some(mut days) = from.list("GRACE_REMINDER_DAYS", accepts, |day| {
        day.parse::<u32>().ok()
    })?
    else {
        return Ok((1..grace_days).take(2).collect());
    };
    days.sort_unstable();
    days.dedup();
    if days.iter().all(|day| (1..grace_days).contains(day)) {
        Ok(days)
    } else {
        Err(bad("GRACE_REMINDER_DAYS", accepts))
    }
}
