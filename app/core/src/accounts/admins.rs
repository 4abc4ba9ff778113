//! Who counts as an admin: a listed address, a second factor outside the sandbox, and a fresh
//! session.

use serde::{Deserialize, Serialize};
use totp_rs::{Builder, Totp};

use super::{Account, sessions, sign_in};
use crate::{
    Context, Error, Result, Shop,
    db::{On, sql},
    rate_limit::counters,
    records::audit::{Admin, Why},
    values::{
        address::EmailAddress,
        clock::{HOUR, MINUTE, Time},
    },
};

const CODES_A_QUARTER_HOUR: i64 = 6;

/// Kept in the session.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Presence {
    pub signed_in_at: Time,
    pub last_seen: Time,
    pub second_factor: bool,
}

impl Presence {
    pub fn new(now: Time) -> Self {
        Self {
            signed_in_at: now,
            last_seen: now,
            second_factor: false,
        }
    }

    pub fn has_expired(&self, now: Time) -> bool {
        now >= self.last_seen + 30 * MINUTE || now >= self.signed_in_at + 12 * HOUR
    }
}

pub enum Admission {
    Admitted(Admin),
    NeedsCode,
    Refused,
}

pub fn is_listed(shop: &Shop, account: &Account) -> bool {
    account
        .email
        .as_ref()
        .is_some_and(|address| shop.settings.admins.contains(address))
}

pub fn admit(shop: &Shop, account: &Account, presence: Presence) -> Admission {
    if !is_listed(shop, account) || presence.has_expired(shop.now()) {
        Admission::Refused
    } else if presence.second_factor || shop.is_sandbox() {
        Admission::Admitted(Admin::signed_in_as(account.address()))
    } else {
        Admission::NeedsCode
    }
}

pub struct Enrolment {
    pub url: String,
    pub secret: String,
}

/// What to put in an authenticator app. It is none, for good, once a code has been accepted.
pub async fn enrolment(shop: &Shop, account: &Account) -> Result<Option<Enrolment>> {
    sql!(
        "INSERT INTO authenticators (address_hash, sealed_secret) VALUES ($1, $2)
         ON CONFLICT DO NOTHING",
        account.address_hash,
        shop.vault.seal(&rand::random::<[u8; 20]>())
    )
    .run(&shop.db)
    .await?;
    let Authenticator { totp, is_enrolled } = authenticator(shop, account).await?;
    if is_enrolled {
        return Ok(None);
    }
    Ok(Some(Enrolment {
        url: totp.to_url()?,
        secret: totp.secret().to_base32(),
    }))
}

pub async fn check_code(shop: &Shop, account: &Account, typed: &str) -> Result<()> {
    let totp = authenticator(shop, account).await?.totp;
    let tx = shop.db.begin().await?;
    let tries = shop.vault.hash("second factor", account.id.as_str());
    if !counters::take(&tx, &tries, CODES_A_QUARTER_HOUR, tx.now + 15 * MINUTE).await? {
        return Err(Error::too_many(
            "Too many wrong codes. Try again in 15 minutes.",
            15 * MINUTE,
        ));
    }
    // A wrong code has no step, and so changes no row.
    let step = totp.check(&sign_in::digits(typed), tx.now.seconds() as u64);
    let spend_step = sql!(
        "UPDATE authenticators SET last_step = $2
         WHERE address_hash = $1 AND COALESCE(last_step, 0) < $2",
        account.address_hash,
        step.map(|step| step as i64)
    );
    if !spend_step.changed(&tx).await? {
        tx.commit().await?;
        return Err(Error::invalid(
            "code",
            "That code is wrong or has been used. Wait for the next one.",
        ));
    }
    counters::give_back(&tx, &tries).await?;
    tx.commit().await
}

/// Signs the admin out everywhere. They enrol again at their next sign-in.
pub async fn reset(shop: &Shop, by: &Admin, address: &EmailAddress) -> Result<()> {
    let tx = shop.db.begin().await?;
    let forget = sql!(
        "DELETE FROM authenticators WHERE address_hash = $1",
        shop.vault.address_hash(address)
    );
    if !forget.changed(&tx).await? {
        return Err(Error::not_found("an authenticator for that address"));
    }
    let account = Account::at(On::Tx(&tx), address).await?;
    let id = account.map(|account| account.id).unwrap_or_default();
    sessions::end_all(On::Tx(&tx), &id).await?;
    by.did(&tx, "reset second factor", &id, &Why::default())
        .await?;
    tx.commit().await
}

struct Authenticator {
    totp: Totp,
    /// Whether a code of it has ever been accepted.
    is_enrolled: bool,
}

async fn authenticator(shop: &Shop, account: &Account) -> Result<Authenticator> {
    let stored = sql!(
        "SELECT sealed_secret, last_step FROM authenticators WHERE address_hash = $1",
        account.address_hash
    );
    let Some((sealed, last_step)) = stored.first::<(String, Option<i64>)>(&shop.db).await? else {
        return Err(Error::not_found("your authenticator"));
    };
    let opened = shop.vault.open::<Vec<u8>>(&sealed);
    let secret = opened.context("opening an authenticator's secret")?;
    // In the app's label, a colon parts the issuer from the name.
    let totp = Builder::new()
        .with_secret(secret)
        .with_account_name(account.address().replace(':', ""))
        .with_issuer(Some(shop.settings.shop_name.replace(':', "")))
        .build()
        .context("building an authenticator")?;
    Ok(Authenticator {
        totp,
        is_enrolled: last_step.is_some(),
    })
}
