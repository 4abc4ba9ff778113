//! Tries each configured service once, and says how to mend what is wrong. It sends no mail and no webhook.

use std::time::Duration;

use object_store::{ObjectStoreExt, path::Path};
use stripe_core::event::ListEvent;

use super::stripe_setup;
use crate::{
    Error, Result, Shop,
    oracle::{self, Oracle, alarms},
    services::{discord::Discord, model::Model, stripe::Price},
    settings::ModelApi,
    values::{catalogue::VerdictTier, secrets},
    verdicts::{Question, writing::Writer},
};

const PLAIN_QUESTION: &str = "Should I take an umbrella when rain is forecast?";

pub struct Finding {
    pub subject: &'static str,
    /// What is wrong, and how to mend it.
    pub fault: Option<(String, &'static str)>,
}

pub async fn examine(shop: &Shop) -> Vec<Finding> {
    let (settings, mut findings) = (&shop.settings, Vec::new());
    let mut note = |subject, outcome: Result<()>, mend| {
        findings.push(Finding {
            subject,
            fault: outcome.err().map(|error| (error.to_string(), mend)),
        })
    };
    note(
        "database",
        shop.db.ping().await,
        "Check DATABASE_URL, or that DATA_DIR can be written.",
    );
    let stripe = shop.stripe.page(&ListEvent::new(), 1, None).await.map(drop);
    let reached_stripe = stripe.is_ok();
    note(
        "Stripe",
        stripe,
        "Check STRIPE_SECRET_KEY (and STRIPE_API_BASE, if set). A restricted key must be able to read events.",
    );
    if reached_stripe && !shop.is_sandbox() {
        note(
            "Stripe webhook",
            webhook(shop).await,
            "Run `aether stripe setup`, and put the secret in STRIPE_WEBHOOK_SECRET.",
        );
    }
    if reached_stripe && !settings.stripe.price_map.is_empty() {
        note(
            "Stripe prices",
            prices(shop).await,
            "STRIPE_PRICE_MAP must name recurring prices of this Stripe account and mode.",
        );
    }
    for model in shop.models.all() {
        let subject = match model.choice.setting {
            "MODEL" => "model",
            setting => setting,
        };
        note(
            subject,
            try_model(shop, model).await,
            "Check GEMINI_API_KEY, or OPENAI_BASE_URL and OPENAI_API_KEY, and that the model is \
             served there.",
        );
    }
    if settings.model.context_tokens.is_some() {
        note(
            "model's window",
            room_for_each_tier(shop),
            "Give the server a window of 4096 tokens or more, and set MODEL_CONTEXT_TOKENS to it.",
        );
    }
    note(
        "mail",
        shop.mailer.check().await,
        "Check SMTP_URL: smtps:// for port 465, or smtp://host:587?tls=required. Percent-encode the password.",
    );
    note(
        "bundle store",
        bundles(shop).await,
        "Check BUNDLE_STORE_URL and the AWS_* variables, or that DATA_DIR can be written.",
    );
    if let Some(cache) = &shop.cache {
        let answer = cache
            .ask::<String>(&redis::cmd("PING"))
            .await
            .map(drop)
            .ok_or_else(|| Error::conflict("no answer"));
        note(
            "Redis",
            answer,
            "Check REDIS_URL, or unset it: the shop runs without Redis.",
        );
    }
    if let Ok(discord) = shop.discord() {
        note(
            "Discord",
            roles(&discord).await,
            "Check DISCORD_BOT_TOKEN, DISCORD_GUILD_ID and DISCORD_ROLE_MAP, and that the bot is in the server.",
        );
    }
    let sink = settings.event_sink.as_ref().map(|sink| {
        settings
            .qstash
            .as_ref()
            .map_or(&sink.url, |qstash| &qstash.base)
    });
    for (subject, url, mend) in [
        (
            "event sink",
            sink.map(String::as_str),
            "Check EVENT_SINK_URL, or QSTASH_URL.",
        ),
        (
            "allow-list webhook",
            settings
                .access_webhook
                .as_ref()
                .map(|hook| hook.url.as_str()),
            "Check ACCESS_WEBHOOK_URL.",
        ),
        (
            "Discord alerts",
            settings
                .discord_alerts
                .as_ref()
                .map(secrecy::ExposeSecret::expose_secret),
            "Check DISCORD_ALERT_WEBHOOK_URL.",
        ),
    ] {
        if let Some(url) = url {
            let answer = shop
                .http
                .head(url)
                .timeout(Duration::from_secs(10))
                .send()
                .await;
            note(
                subject,
                answer
                    .map(drop)
                    .map_err(|error| crate::values::error::Service::Webhook.unreachable(error)),
                mend,
            );
        }
    }
    note(
        "admins",
        require(!settings.admins.is_empty(), "nobody can open /admin"),
        "Put your address in ADMIN_EMAILS.",
    );
    if settings.stripe.live {
        note(
            "public address",
            require(settings.place.is_https(), "it is not https"),
            "Set PUBLIC_URL to the shop's https:// address.",
        );
    }
    findings
}

async fn webhook(shop: &Shop) -> Result<()> {
    shop.settings.require_webhook_secret()?;
    let endpoint = stripe_setup::webhook_endpoint(shop)
        .await?
        .ok_or_else(|| Error::conflict("Stripe has no endpoint for PUBLIC_URL"))?;
    require(
        stripe_setup::is_as_needed(&endpoint),
        "the endpoint is disabled, or its events are not those that the shop handles",
    )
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

async fn bundles(shop: &Shop) -> Result<()> {
    let path = Path::from(secrets::id("doctor"));
    shop.bundles.put(&path, "test".into()).await?;
    Ok(shop.bundles.delete(&path).await?)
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
