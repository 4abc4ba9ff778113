//! Tries each configured service once, and says how to mend what is wrong. It sends no webhook, and
//! no mail unless it is asked to.

use std::time::Duration;

use secrecy::ExposeSecret;
use stripe_checkout::checkout_session::ExpireCheckoutSession;
use stripe_core::event::ListEvent;

use super::{daily_backup, stripe_setup};
use crate::{
    Error, Result, Shop, events,
    oracle::{self, Oracle, alarms},
    outbox, payments,
    services::{
        bundle_store,
        discord::Discord,
        model::Model,
        stripe::{Price, parameters},
        timestamp,
    },
    settings::ModelApi,
    shop::KEY_FILE,
    text::wording::LetterText,
    values::{
        address::EmailAddress,
        catalogue::{Product, VerdictTier},
        error::Service,
        secrets,
    },
    verdicts::{Question, writing::Writer},
};

const PLAIN_QUESTION: &str = "Should I take an umbrella when rain is forecast?";

pub struct Finding {
    pub subject: &'static str,
    /// What is wrong, and how to mend it.
    pub fault: Option<(String, &'static str)>,
}

#[derive(Default)]
struct Findings(Vec<Finding>);

impl Findings {
    fn note(&mut self, subject: &'static str, outcome: Result<()>, mend: &'static str) {
        let fault = outcome.err().map(|error| (error.to_string(), mend));
        self.0.push(Finding { subject, fault });
    }
}

pub async fn examine(shop: &Shop) -> Vec<Finding> {
    let mut findings = Findings::default();
    let mend = "Check DATABASE_URL, or that DATA_DIR can be written.";
    findings.note("database", shop.db.ping().await, mend);
    examine_stripe(shop, &mut findings).await;
    examine_models(shop, &mut findings).await;
    examine_other_services(shop, &mut findings).await;
    examine_receivers(shop, &mut findings).await;
    examine_settings(shop, &mut findings);
    findings.0
}

/// Only a real message shows a spent allowance, or a sender that the server does not take.
pub async fn send_test(shop: &Shop, to: &EmailAddress) -> Finding {
    let letter = outbox::letter(shop, LetterText::Test, &[]);
    let sent = shop.mailer.send(to, &letter, &secrets::token()).await;
    let mend = "Check the address, MAIL_FROM, and the mail server's sending allowance.";
    Finding {
        subject: "test message",
        fault: sent.err().map(|error| (error.to_string(), mend)),
    }
}

async fn examine_stripe(shop: &Shop, findings: &mut Findings) {
    let events = shop.stripe.page(&ListEvent::new(), 1, None).await.map(drop);
    let is_reached = events.is_ok();
    let mend = "Check STRIPE_SECRET_KEY (and STRIPE_API_BASE, if set). A restricted key must be \
                able to read events.";
    findings.note("Stripe", events, mend);
    if is_reached {
        let mend = "Mend what Stripe names. Its dashboard finds the call by its Request-Id.";
        findings.note("Stripe checkout", checkout(shop).await, mend);
    }
    if is_reached && !shop.is_sandbox() {
        let mend = "Run `aether stripe setup`, and put the secret in STRIPE_WEBHOOK_SECRET.";
        findings.note("Stripe webhook", webhook(shop).await, mend);
    }
    if is_reached && !shop.settings.stripe.price_map.is_empty() {
        let mend = "STRIPE_PRICE_MAP must name recurring prices of this Stripe account and mode.";
        findings.note("Stripe prices", prices(shop).await, mend);
    }
}

async fn examine_models(shop: &Shop, findings: &mut Findings) {
    for model in shop.models.all() {
        let subject = match model.choice.setting {
            "MODEL" => "model",
            setting => setting,
        };
        let mend = "Check GEMINI_API_KEY, or OPENAI_BASE_URL and OPENAI_API_KEY, and that the \
                    model is served there.";
        findings.note(subject, try_model(shop, model).await, mend);
    }
    if shop.settings.model.context_tokens.is_some() {
        let mend = "Give the server a window of 4096 tokens or more, and set \
                    MODEL_CONTEXT_TOKENS to it.";
        findings.note("model's window", room_for_each_tier(shop), mend);
    }
}

async fn examine_other_services(shop: &Shop, findings: &mut Findings) {
    let mend = "Check SMTP_URL: smtps:// for port 465, or smtp://host:587?tls=required. \
                Percent-encode the password.";
    findings.note("mail", shop.mailer.check().await, mend);
    let mend = "Check BUNDLE_STORE_URL and the AWS_* variables, or that DATA_DIR can be written.";
    let written = bundle_store::try_writing(&*shop.bundles).await;
    findings.note("bundle store", written, mend);
    if let Some(written) = daily_backup::try_store(shop).await {
        let mend = "Check BACKUP_STORE_URL, and for a bucket the AWS_* variables.";
        findings.note("backup store", written, mend);
    }
    if let Some(url) = &shop.settings.timestamp_url {
        let reply = timestamp::request(&shop.http, url, b"test").await;
        let mend = "Check that TIMESTAMP_URL is the address of an RFC 3161 authority.";
        findings.note("timestamp authority", reply.map(drop), mend);
    }
    if let Some(cache) = &shop.cache {
        let answer = cache.ask::<String>(&redis::cmd("PING")).await;
        let mend = "Check REDIS_URL, or unset it: the shop runs without Redis.";
        findings.note("Redis", require(answer.is_some(), "no answer"), mend);
    }
    if let Ok(discord) = shop.discord() {
        let mend = "Check DISCORD_BOT_TOKEN, DISCORD_GUILD_ID and DISCORD_ROLE_MAP, and that the \
                    bot is in the server.";
        findings.note("Discord", roles(&discord).await, mend);
    }
}

/// The addresses that the shop sends webhooks to.
async fn examine_receivers(shop: &Shop, findings: &mut Findings) {
    let settings = &shop.settings;
    if let Some(sink) = &settings.event_sink {
        let url = settings
            .qstash
            .as_ref()
            .map_or(&sink.url, |qstash| &qstash.base);
        findings.note(
            "event sink",
            answers(shop, url).await,
            "Check EVENT_SINK_URL, or QSTASH_URL.",
        );
    }
    if let Some(hook) = &settings.access_webhook {
        let mend = "Check ACCESS_WEBHOOK_URL.";
        findings.note("allow-list webhook", answers(shop, &hook.url).await, mend);
    }
    if let Some(url) = &settings.discord_alerts {
        let mend = "Check DISCORD_ALERT_WEBHOOK_URL.";
        findings.note(
            "Discord alerts",
            answers(shop, url.expose_secret()).await,
            mend,
        );
    }
}

fn examine_settings(shop: &Shop, findings: &mut Findings) {
    let settings = &shop.settings;
    let has_an_admin = require(!settings.admins.is_empty(), "nobody can open /admin");
    findings.note("admins", has_an_admin, "Put your address in ADMIN_EMAILS.");
    if settings.stripe.live {
        let is_https = require(settings.place.is_https(), "it is not https");
        findings.note(
            "public address",
            is_https,
            "Set PUBLIC_URL to the shop's https:// address.",
        );
    }
}

async fn answers(shop: &Shop, url: &str) -> Result<()> {
    let request = shop.http.head(url).timeout(Duration::from_secs(10));
    request
        .send()
        .await
        .map_err(|error| Service::Webhook.unreachable(error))?;
    Ok(())
}

async fn webhook(shop: &Shop) -> Result<()> {
    shop.settings.require_webhook_secret()?;
    let endpoint = stripe_setup::webhook_endpoint(shop)
        .await?
        .ok_or_else(|| Error::conflict("Stripe has no endpoint for PUBLIC_URL"))?;
    require(
        stripe_setup::sends(&endpoint, events::ESSENTIAL),
        "the endpoint is disabled, or its events are not those that the shop handles",
    )
}

/// Much of what is wrong with an account shows only when it is asked to take money.
async fn checkout(shop: &Shop) -> Result<()> {
    let price = VerdictTier::Quick.price();
    let request = parameters::one_time_checkout(&shop.settings.stripe, "A test", &price)
        .success_url(shop.settings.link("/"));
    let request = payments::checkout::with_texts(shop, request, None);
    let session = shop.stripe.send(&request).await?;
    let expiry = ExpireCheckoutSession::new(session.id.as_str());
    shop.stripe.send(&expiry).await.map(drop)
}

async fn prices(shop: &Shop) -> Result<()> {
    for id in shop.settings.stripe.price_map.keys() {
        require(
            shop.stripe
                .find::<Price>(&id.parse()?)
                .await?
                .is_some_and(|price| price.recurring.is_some()),
            &format!("{id} is not a recurring price"),
        )?;
    }
    Ok(())
}

/// What is not a fault, but is worth doing before the shop opens.
pub fn advice(shop: &Shop) -> Vec<String> {
    let settings = &shop.settings.model;
    let mut advice = Vec::new();
    let is_self_served = settings
        .choices()
        .any(|choice| choice.server.api == ModelApi::OpenAi);
    if is_self_served && settings.context_tokens.is_none() {
        advice.push(
            "Set MODEL_CONTEXT_TOKENS to the server's window. Past its own, 4096 by default, \
             Ollama drops the start of a prompt without a word."
                .into(),
        );
    }
    for model in shop.models.all() {
        let name = &model.choice.name;
        if settings.price(name).is_none() {
            advice.push(format!(
                "MODEL_PRICES has no price for {name}, so its cost is not counted."
            ));
        }
    }
    if shop.settings.stripe.live && shop.settings.place.data_dir.join(KEY_FILE).exists() {
        advice.push(format!(
            "The key lies beside the database and inside each backup, so whoever has either can \
             read the questions. Move the text of {KEY_FILE} in DATA_DIR to SECRET_KEY, delete \
             the file, and keep a copy apart from your backups."
        ));
    }
    if shop.settings.sells(Product::Certificates) && shop.settings.timestamp_url.is_none() {
        advice.push("Set TIMESTAMP_URL, or a certificate's time is only your word.".into());
    }
    advice
        .push("A model that answers may not be fit to sell. Run `aether eval` to judge it.".into());
    advice
}

/// A real verdict, since a model that answers may still not keep to the format.
async fn try_model(shop: &Shop, model: &Model) -> Result<()> {
    let oracle = Oracle::trying_out(shop, model);
    let question = Question::parse(PLAIN_QUESTION)?;
    let Err(failure) = Writer::new(&oracle, VerdictTier::Quick, &question)
        .finish()
        .await
    else {
        return Ok(());
    };
    match alarms::cure(model, failure.cause) {
        Some(cure) => Err(Error::conflict(format!("{}. {cure}", failure.outage))),
        None => Err(failure.into()),
    }
}

fn room_for_each_tier(shop: &Shop) -> Result<()> {
    let question = Question::parse(PLAIN_QUESTION)?;
    for &tier in VerdictTier::ALL {
        let oracle = Oracle::trying_out(shop, oracle::model_for(shop, tier));
        let has_room = Writer::new(&oracle, tier, &question).require_room().is_ok();
        require(
            has_room,
            &format!("a {} does not fit, so none is sold", tier.name()),
        )?;
    }
    Ok(())
}

async fn roles(discord: &Discord<'_>) -> Result<()> {
    let roles = discord.roles().await?;
    let exists = |id: &String| {
        roles
            .as_array()
            .is_some_and(|roles| roles.iter().any(|role| role["id"] == **id))
    };
    discord
        .settings
        .roles
        .values()
        .try_for_each(|id| require(exists(id), &format!("the server has no role {id}")))
}

fn require(holds: bool, otherwise: &str) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(Error::conflict(otherwise))
    }
}
