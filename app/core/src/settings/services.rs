//! Settings of the outside services.

use std::collections::BTreeMap;

use base64::{Engine, engine::general_purpose::STANDARD};
use lettre::message::Mailbox;
use secrecy::SecretString;

use super::reader::{Reader, missing};
use crate::{Result, values::catalogue::Tier};

pub struct StripeSettings {
    pub key: SecretString,
    pub live: bool,
    pub webhook_secrets: Vec<SecretString>,
    pub base: String,
    /// Where browsers are sent to pay, when the owner has a domain of their own at Stripe.
    pub checkout_origin: Option<String>,
    pub price_map: BTreeMap<String, Tier>,
    pub automatic_tax: bool,
    /// Buyers consent to immediate delivery, and can withdraw.
    pub withdrawal_rights: bool,
}

impl StripeSettings {
    pub(super) fn read(from: &Reader) -> Result<Self> {
        let name = if from.text("STRIPE_SECRET_KEY").is_some() {
            "STRIPE_SECRET_KEY"
        } else {
            "STRIPE_API_KEY"
        };
        let accepts =
            "a secret or restricted key, which begins sk_live_, sk_test_, rk_live_ or rk_test_";
        let key = from.with(name, accepts, |key| {
            let (mode, _) = key
                .strip_prefix("sk_")
                .or(key.strip_prefix("rk_"))?
                .split_once('_')?;
            (matches!(mode, "live" | "test") && key.bytes().all(|byte| byte.is_ascii_graphic()))
                .then(|| (SecretString::from(key), mode == "live"))
        })?;
        let (key, live) = key.ok_or_else(|| {
            missing(
                "STRIPE_SECRET_KEY",
                "Stripe's dashboard has it, under API keys.",
            )
        })?;
        let price_map = from.list(
            "STRIPE_PRICE_MAP",
            "pairs such as price_a:member;price_b:pro;price_c:bridge",
            |pair| {
                let (price, tier) = pair.split_once(':')?;
                Some((price.trim().to_owned(), Tier::monthly(tier)?))
                    .filter(|(price, _)| crate::values::typed::is_id(price))
            },
        )?;
        Ok(Self {
            key,
            live,
            webhook_secrets: from
                .list("STRIPE_WEBHOOK_SECRET", "text", |text| Some(text.into()))?
                .unwrap_or_default(),
            base: from
                .origin("STRIPE_API_BASE")?
                .unwrap_or("https://api.stripe.com".into()),
            checkout_origin: from.origin("STRIPE_CHECKOUT_ORIGIN")?,
            price_map: price_map.unwrap_or_default().into_iter().collect(),
            withdrawal_rights: from.switch("WITHDRAWAL_RIGHTS")?,
            automatic_tax: from.switch("STRIPE_AUTOMATIC_TAX")?,
        })
    }
}

pub struct MailSettings {
    pub url: SecretString,
    pub from: Mailbox,
}

impl MailSettings {
    pub(super) fn read(from: &Reader, shop_name: &str, public_host: &str) -> Result<Self> {
        let url = from.with(
            "SMTP_URL",
            "an address such as smtps://user:password@host or smtp://host:port",
            |text| {
                let url = url::Url::parse(text).ok()?;
                (matches!(url.scheme(), "smtp" | "smtps") && url.has_host())
                    .then(|| SecretString::from(text))
            },
        )?;
        let url = url.ok_or_else(|| {
            missing(
                "SMTP_URL",
                "The shop delivers by email, so it needs a mail server.",
            )
        })?;
        let mut sender: Mailbox =
            match from.parsed("MAIL_FROM", "an address, such as Shop <shop@example.com>")? {
                Some(sender) => sender,
                None => format!("no-reply@{public_host}")
                    .parse()
                    .or("no-reply@localhost".parse())?,
            };
        sender.name.get_or_insert(shop_name.to_owned());
        Ok(Self { url, from: sender })
    }
}

pub struct DiscordSettings {
    pub api_base: String,
    pub authorize_url: String,
    pub client_id: String,
    pub client_secret: SecretString,
    pub bot_token: SecretString,
    pub guild_id: String,
    pub roles: BTreeMap<Tier, String>,
    pub invite_url: Option<String>,
}

impl DiscordSettings {
    pub(super) fn read(from: &Reader) -> Result<Option<Self>> {
        const NEEDED: [&str; 5] = [
            "DISCORD_CLIENT_ID",
            "DISCORD_CLIENT_SECRET",
            "DISCORD_BOT_TOKEN",
            "DISCORD_GUILD_ID",
            "DISCORD_ROLE_MAP",
        ];
        if NEEDED.iter().all(|name| from.text(name).is_none()) {
            return Ok(None);
        }
        let why = format!("Discord roles need all of {}.", NEEDED.join(", "));
        let need = |name| from.text(name).ok_or_else(|| missing(name, &why));
        let roles = from.list(
            "DISCORD_ROLE_MAP",
            "pairs of a tier and a role id, such as supporter:123;member:456",
            |pair| {
                let (tier, role) = pair.split_once(':')?;
                Some((Tier::parse(tier)?, role.trim().to_owned()))
                    .filter(|(_, role)| crate::values::typed::is_id(role))
            },
        )?;
        Ok(Some(Self {
            api_base: from
                .base("DISCORD_API_BASE")?
                .unwrap_or("https://discord.com/api/v10".into()),
            authorize_url: from
                .base("DISCORD_AUTHORIZE_URL")?
                .unwrap_or("https://discord.com/oauth2/authorize".into()),
            client_id: need("DISCORD_CLIENT_ID")?,
            client_secret: need("DISCORD_CLIENT_SECRET")?.into(),
            bot_token: need("DISCORD_BOT_TOKEN")?.into(),
            guild_id: need("DISCORD_GUILD_ID")?,
            roles: roles
                .ok_or_else(|| missing("DISCORD_ROLE_MAP", &why))?
                .into_iter()
                .collect(),
            invite_url: from.url("DISCORD_INVITE_URL")?,
        }))
    }
}

/// Where signed webhooks of ours go.
pub struct Endpoint {
    pub url: String,
    pub(crate) key: Vec<u8>,
}

impl Endpoint {
    pub(super) fn read(from: &Reader, prefix: &str) -> Result<Option<Self>> {
        let Some(url) = from.url(&format!("{prefix}_URL"))? else {
            return Ok(None);
        };
        let name = format!("{prefix}_SECRET");
        let key = from.with(
            &name,
            "whsec_ followed by base64, such as the output of `openssl rand -base64 32`",
            |text| {
                STANDARD
                    .decode(text.strip_prefix("whsec_").unwrap_or(text))
                    .ok()
                    .filter(|key| !key.is_empty())
            },
        )?;
        Ok(Some(Self {
            url,
            key: key.ok_or_else(|| missing(&name, "It signs what we send."))?,
        }))
    }
}

pub struct QStash {
    pub base: String,
    pub token: SecretString,
}

impl QStash {
    pub(super) fn read(from: &Reader) -> Result<Option<Self>> {
        match (from.base("QSTASH_URL")?, from.secret("QSTASH_TOKEN")) {
            (base, Some(token)) => Ok(Some(Self {
                base: base.unwrap_or("https://qstash.upstash.io".into()),
                token,
            })),
            (Some(_), None) => Err(missing("QSTASH_TOKEN", "QSTASH_URL needs it.")),
            (None, None) => Ok(None),
        }
    }
}
