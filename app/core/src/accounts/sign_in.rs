//! Signing in by email, with a code or a link that works once within ten minutes.
//!
//! Anybody can ask for a code to any address and guess at it. Both are bounded in ways that leave
//! its owner a way in: each network has its own share of an inbox's mail, the browser that asked
//! has its own tries, and the newest link is kept alive when no more mail may be sent.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Account, community, keys, supporters};
use crate::{
    Context, Error, Result, Shop,
    db::{Tx, sql},
    jobs::{self, Job},
    outbox::{self, Recipient},
    rate_limit::counters,
    records::audit::{Admin, Why},
    text::wording::LetterText,
    values::{
        address::EmailAddress,
        clock::{DAY, HOUR, MINUTE},
        ids::NO_SUBJECT,
        network::Network,
        secrets,
    },
};

const ATTEMPTS: i64 = 5;
const MAILS_AN_HOUR_BY_NETWORK: i64 = 5;
const MAILS_A_DAY_BY_NETWORK: i64 = 10;
const MAILS_A_DAY: i64 = 30;
const LIFETIME: Duration = MINUTE.saturating_mul(10);
const PER_NETWORK_AN_HOUR: i64 = 60;

#[derive(Serialize, Deserialize)]
pub struct Request {
    pub address: EmailAddress,
    /// The local page to go on to.
    pub next: String,
    /// The counter of the trial that the asking browser has used, by which it is also known again.
    pub trial: Option<String>,
}

pub struct SignedIn {
    pub account: Account,
    pub request: Request,
    pub revoked_a_key: bool,
}

/// The answer is the same for every address, also for one that has had its share of mail.
pub async fn begin(shop: &Shop, request: &Request, network: Network) -> Result<()> {
    let tx = shop.db.begin().await?;
    let client = network.key(&shop.vault, "sign-ins by network");
    if shop.limiter.is_on()
        && !counters::take_within(&tx, &client, PER_NETWORK_AN_HOUR, HOUR).await?
    {
        return Err(Error::too_many(
            "Too many codes were asked for from your network. Try again in an hour.",
            HOUR,
        ));
    }
    let address = &request.address;
    if take_share_of_mail(shop, &tx, address, network).await?
        || (!renew_newest(shop, &tx, address).await? && is_main_address(&tx, address).await?)
    {
        send_code(shop, &tx, request).await?;
    }
    tx.commit().await
}

/// False when the inbox has had all that it may, from this network or from all.
pub(super) async fn take_share_of_mail(
    shop: &Shop,
    tx: &Tx,
    address: &EmailAddress,
    network: Network,
) -> Result<bool> {
    let inbox = address.inbox();
    let from_here = network.key(&shop.vault, &inbox);
    let shares = [
        (
            "sign-in mails an hour",
            &from_here,
            MAILS_AN_HOUR_BY_NETWORK,
            HOUR,
        ),
        (
            "sign-in mails a day",
            &from_here,
            MAILS_A_DAY_BY_NETWORK,
            DAY,
        ),
        ("sign-in mails a day", &inbox, MAILS_A_DAY, DAY),
    ];
    for (purpose, of, limit, window) in shares {
        let key = shop.vault.hash(purpose, of);
        if !counters::take(tx, &key, limit, tx.now + window).await? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Nobody can guess a link, so the one in the inbox is a way in that no stranger can spoil. Its
/// code gets no more tries. False when none was sent in the last day.
async fn renew_newest(shop: &Shop, tx: &Tx, address: &EmailAddress) -> Result<bool> {
    sql!(
        "UPDATE sign_ins SET expires_at = $2 WHERE link_hash = (
             SELECT link_hash FROM sign_ins WHERE address_hash = $1 AND sent_at > $3
             ORDER BY sent_order DESC LIMIT 1)",
        shop.vault.address_hash(address),
        tx.now + LIFETIME,
        tx.now - DAY
    )
    .changed(tx)
    .await
}

/// An inbox has endless `+tag` addresses, and only these few are owed a link whatever happens.
async fn is_main_address(tx: &Tx, address: &EmailAddress) -> Result<bool> {
    Ok(address.inbox() == address.as_str() || Account::at(tx.into(), address).await?.is_some())
}

/// For an admin whose mail is down. The second factor is still asked for.
pub async fn link_for_admin(shop: &Shop, by: &Admin, address: EmailAddress) -> Result<String> {
    if !shop.settings.admins.contains(&address) {
        return Err(Error::conflict("That address is not in ADMIN_EMAILS."));
    }
    let request = Request {
        address,
        next: "/admin".into(),
        trial: None,
    };
    let tx = shop.db.begin().await?;
    let link = open(shop, &tx, &request, &secrets::token()).await?;
    by.did(&tx, "make a sign-in link", NO_SUBJECT, &Why::default())
        .await?;
    tx.commit().await?;
    Ok(link)
}

/// Returns the link.
async fn open(shop: &Shop, tx: &Tx, request: &Request, code: &str) -> Result<String> {
    let token = secrets::token();
    let asker = request.trial.as_deref();
    sql!(
        "INSERT INTO sign_ins
             (link_hash, address_hash, code_hash, sealed_request, expires_at, asker_hash, sent_at,
              sent_order)
         SELECT $1, $2, $3, $4, $5, $6, $7, COALESCE(MAX(sent_order), 0) + 1 FROM sign_ins
         WHERE address_hash = $2",
        secrets::sha256(&token),
        shop.vault.address_hash(&request.address),
        code_hash(shop, &request.address, code),
        shop.vault.seal(request),
        tx.now + LIFETIME,
        asker_hash(shop, &request.address, asker),
        tx.now
    )
    .run(tx)
    .await?;
    Ok(shop.settings.link(&format!("/sign-in/{token}")))
}

async fn send_code(shop: &Shop, tx: &Tx, request: &Request) -> Result<()> {
    let code = new_code();
    let link = open(shop, tx, request, &code).await?;
    let values = [("code", code.as_str()), ("link", &link)];
    let letter = outbox::letter(shop, LetterText::SignIn, &values);
    let sealed = outbox::seal(shop, Recipient::Address(request.address.clone()), letter);
    jobs::queue(tx, NO_SUBJECT, Job::MailAtOnce { sealed }).await
}

/// `asker` is as in [`Request::trial`]. `browser` is the mark that `/billing/success` gave this
/// browser, if any.
pub async fn with_code(
    shop: &Shop,
    address: &EmailAddress,
    typed: &str,
    asker: Option<&str>,
    browser: Option<&str>,
) -> Result<SignedIn> {
    let tx = shop.db.begin().await?;
    let open: Vec<(String, String)> = sql!(
        "UPDATE sign_ins
         SET attempts = attempts + CASE WHEN asker_hash = $4 THEN 1 ELSE 0 END,
             other_attempts = other_attempts + CASE WHEN asker_hash = $4 THEN 0 ELSE 1 END
         WHERE address_hash = $1 AND expires_at > $2 AND attempts < $3
           AND (asker_hash = $4 OR other_attempts < $3)
         RETURNING code_hash, sealed_request",
        shop.vault.address_hash(address),
        tx.now,
        ATTEMPTS,
        asker_hash(shop, address, asker)
    )
    .all(&tx)
    .await?;
    let given = code_hash(shop, address, &digits(typed));
    if let Some((_, sealed)) = open.iter().find(|(code, _)| secrets::same(code, &given)) {
        return complete(shop, tx, sealed, browser).await;
    }
    tx.commit().await?;
    Err(Error::invalid(
        "code",
        "That code is wrong, used or more than ten minutes old. \
         After five tries, use the link in the email, or ask for a new one.",
    ))
}

/// Whose link it is, so that the page with the button can say. It spends nothing.
pub async fn behind_link(shop: &Shop, token: &str) -> Result<EmailAddress> {
    let sealed = sql!(
        "SELECT sealed_request FROM sign_ins WHERE link_hash = $1 AND expires_at > $2",
        secrets::sha256(token),
        shop.now()
    );
    let sealed: String = sealed.value(&shop.db).await?.ok_or_else(spent_link)?;
    let request: Request = shop.vault.open(&sealed).context("opening a sign-in")?;
    Ok(request.address)
}

pub async fn with_link(shop: &Shop, token: &str, browser: Option<&str>) -> Result<SignedIn> {
    let tx = shop.db.begin().await?;
    let spend = sql!(
        "DELETE FROM sign_ins WHERE link_hash = $1 AND expires_at > $2 RETURNING sealed_request",
        secrets::sha256(token),
        tx.now
    );
    let sealed: String = spend.value(&tx).await?.ok_or_else(spent_link)?;
    complete(shop, tx, &sealed, browser).await
}

async fn complete(shop: &Shop, tx: Tx, sealed: &str, browser: Option<&str>) -> Result<SignedIn> {
    let request: Request = shop.vault.open(sealed).context("opening a sign-in")?;
    sql!(
        "DELETE FROM sign_ins WHERE address_hash = $1",
        shop.vault.address_hash(&request.address)
    )
    .run(&tx)
    .await?;
    let account = Account::find_or_create(shop, &tx, &request.address, None).await?;
    community::keep_in_step(shop, &tx, &account.id).await?;
    sql!(
        "UPDATE accounts SET first_signed_in_at = COALESCE(first_signed_in_at, $2) WHERE id = $1",
        account.id,
        tx.now
    )
    .run(&tx)
    .await?;
    let revoked_a_key = keys::settle_provisional(&tx, &account.id, browser).await?;
    tx.commit().await?;
    supporters::recognise(shop, &account).await?;
    Ok(SignedIn {
        account,
        request,
        revoked_a_key,
    })
}

pub(super) fn new_code() -> String {
    format!("{:06}", rand::random_range(0..1_000_000))
}

/// A code as people paste it: with spaces, a hyphen, or in full-width digits.
pub(super) fn digits(typed: &str) -> String {
    unicode_normalization::UnicodeNormalization::nfkc(typed)
        .filter(char::is_ascii_digit)
        .collect()
}

fn code_hash(shop: &Shop, address: &EmailAddress, code: &str) -> String {
    shop.vault
        .hash("sign-in code", &format!("{} {code}", address.as_str()))
}

fn asker_hash(shop: &Shop, address: &EmailAddress, asker: Option<&str>) -> String {
    let both = format!("{} {}", address.as_str(), asker.unwrap_or_default());
    shop.vault.hash("sign-in asker", &both)
}

fn spent_link() -> Error {
    Error::invalid(
        "email",
        "That link has been used, or is more than ten minutes old. Ask for a new one.",
    )
}
