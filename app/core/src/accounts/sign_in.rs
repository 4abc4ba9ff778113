//! Signing in by email, with a code or a link that works once within ten minutes.

use serde::{Deserialize, Serialize};

use super::{Account, community, keys, marks};
use crate::{
    Context, Error, Result, Shop,
    db::{Tx, sql},
    jobs::{self, Job},
    outbox::{self, Recipient},
    rate_limit::counters,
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
const MAILS_AN_HOUR: i64 = 5;
const MAILS_A_DAY: i64 = 20;
const PER_NETWORK_AN_HOUR: i64 = 60;

#[derive(Serialize, Deserialize)]
pub struct Request {
    pub address: EmailAddress,
    /// The local page to go on to.
    pub next: String,
    /// The counter of the trial that the asking browser has used.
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
    if take_share_of_mail(shop, &tx, &request.address).await? {
        send_code(shop, &tx, request).await?;
    }
    tx.commit().await
}

/// False when the inbox has had all that it may for the hour or for the day.
async fn take_share_of_mail(shop: &Shop, tx: &Tx, address: &EmailAddress) -> Result<bool> {
    let inbox = address.inbox();
    let this_hour = shop.vault.hash("sign-in mails an hour", &inbox);
    if !counters::take(tx, &this_hour, MAILS_AN_HOUR, tx.now + HOUR).await? {
        return Ok(false);
    }
    let this_day = shop.vault.hash("sign-in mails a day", &inbox);
    counters::take(tx, &this_day, MAILS_A_DAY, tx.now + DAY).await
}

async fn send_code(shop: &Shop, tx: &Tx, request: &Request) -> Result<()> {
    let token = secrets::token();
    let code = format!("{:06}", rand::random_range(0..1_000_000));
    sql!(
        "INSERT INTO sign_ins (link_hash, address_hash, code_hash, sealed_request, expires_at)
         VALUES ($1, $2, $3, $4, $5)",
        secrets::sha256(&token),
        marks::hash(shop, &request.address),
        code_hash(shop, &request.address, &code),
        shop.vault.seal(request),
        tx.now + 10 * MINUTE
    )
    .run(tx)
    .await?;
    let link = shop.settings.link(&format!("/sign-in/{token}"));
    let values = [("code", code.as_str()), ("link", &link)];
    let letter = outbox::letter(shop, LetterText::SignIn, &values);
    let sealed = outbox::seal(shop, Recipient::Address(request.address.clone()), letter);
    jobs::queue(tx, NO_SUBJECT, Job::MailAtOnce { sealed }).await
}

/// `browser` is the mark that `/billing/success` gave this browser, if any.
pub async fn with_code(
    shop: &Shop,
    address: &EmailAddress,
    typed: &str,
    browser: Option<&str>,
) -> Result<SignedIn> {
    let tx = shop.db.begin().await?;
    let open: Vec<(String, String)> = sql!(
        "UPDATE sign_ins SET attempts = attempts + 1
         WHERE address_hash = $1 AND expires_at > $2 AND attempts < $3
         RETURNING code_hash, sealed_request",
        marks::hash(shop, address),
        tx.now,
        ATTEMPTS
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
         After five tries, ask for a new one.",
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
        marks::hash(shop, &request.address)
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
    Ok(SignedIn {
        account,
        request,
        revoked_a_key,
    })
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

fn spent_link() -> Error {
    Error::invalid(
        "email",
        "That link has been used, or is more than ten minutes old. Ask for a new one.",
    )
}
