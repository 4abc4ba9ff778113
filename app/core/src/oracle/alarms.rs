//! Tells the owner what is wrong with a model, with the cause and the cure, once.
//!
//! An alarm is a row, so it holds across nodes and restarts. One that only the owner can mend
//! stands until the model answers again. The others stand for the day, because they come and go
//! and a stranger can bring some of them about.

use super::spending;
use crate::{
    Result, Shop,
    db::{Tx, sql},
    outbox::alerts,
    services::model::{Cause, Failure, Model},
    values::clock::Time,
};

const UNTIL_MENDED: Time = Time(i64::MAX);

#[derive(sqlx::FromRow)]
pub struct Alarm {
    key: String,
    pub title: String,
    pub detail: String,
    expires_at: Time,
}

pub async fn standing(shop: &Shop) -> Result<Vec<Alarm>> {
    let mut alarms: Vec<Alarm> = sql!(
        "SELECT * FROM model_alarms WHERE expires_at > $1 ORDER BY key",
        shop.now()
    )
    .all(&shop.db)
    .await?;
    // A model that the owner has replaced never answers again.
    let in_use: Vec<String> = shop
        .models
        .all()
        .into_iter()
        .flat_map(lasting_keys)
        .collect();
    alarms.retain(|alarm| alarm.expires_at != UNTIL_MENDED || in_use.contains(&alarm.key));
    Ok(alarms)
}

/// The names of the models that will not answer until the owner has mended something.
pub async fn refusing(shop: &Shop) -> Result<Vec<String>> {
    let raised = sql!(
        "SELECT key FROM model_alarms WHERE expires_at = $1",
        UNTIL_MENDED
    );
    let raised: Vec<String> = raised.column(&shop.db).await?;
    let mut models = shop.models.all();
    models.retain(|model| lasting_keys(model).iter().any(|key| raised.contains(key)));
    Ok(models
        .iter()
        .map(|model| model.choice.name.clone())
        .collect())
}

pub(crate) async fn model_failed(shop: &Shop, model: &Model, failure: &Failure) {
    match failure.cause {
        Cause::Down => shop
            .vitals
            .models
            .failed(&model.choice.name, &failure.outage),
        Cause::Busy => {}
        _ => shop.vitals.models.worked(&model.choice.name),
    }
    let Some(cure) = cure(model, failure.cause) else {
        return;
    };
    let [of_key, of_credit, of_name] = lasting_keys(model);
    let tomorrow = spending::budget_resets_at(shop);
    let name = &model.choice.name;
    let (key, title, expires_at) = match failure.cause {
        Cause::KeyRefused => (of_key, "The model's key was refused".into(), UNTIL_MENDED),
        Cause::OutOfCredit => (of_credit, "The model is out of credit".into(), UNTIL_MENDED),
        Cause::NoSuchModel => (
            of_name,
            format!("The model {name} is not served"),
            UNTIL_MENDED,
        ),
        cause => {
            let title = format!("The model {name} refused a request");
            (format!("{cause:?} {name}"), title, tomorrow)
        }
    };
    let meanwhile = match &shop.models.fallback {
        Some(fallback) if !std::ptr::eq(&**fallback, model) => "MODEL_FALLBACK is asked meanwhile.",
        _ => "A paid order is tried for 30 minutes, and then gets a refund review.",
    };
    let detail = format!("{}. {cure} {meanwhile}", failure.outage);
    raise_alone(
        shop,
        &Alarm {
            key,
            title,
            detail,
            expires_at,
        },
    )
    .await;
}

/// None when there is nothing for the owner to change.
pub fn cure(model: &Model, cause: Cause) -> Option<String> {
    let setting = model.choice.setting;
    let api = model.choice.server.api;
    let key = api.key_setting();
    let base = api.base_setting();
    Some(match cause {
        Cause::KeyRefused => format!("Put a working key in {key}, and restart."),
        Cause::OutOfCredit => format!("Add credit to the account that {key} belongs to."),
        Cause::NoSuchModel => format!(
            "It may have been retired. Set {setting} to a model that is served, check {base}, \
             and restart."
        ),
        Cause::TooLong => "Set MODEL_CONTEXT_TOKENS to the server's window, so that a question \
                           that cannot fit is refused before it is paid for."
            .into(),
        Cause::RequestRefused | Cause::TemperatureRefused => format!(
            "Check that {setting} names a chat model that takes a JSON schema, and that it is \
             open to your account and country."
        ),
        Cause::Down | Cause::Blocked | Cause::Busy | Cause::Unusable => return None,
    })
}

pub(crate) async fn model_answered(shop: &Shop, model: &Model) {
    shop.vitals.models.worked(&model.choice.name);
    if let Err(error) = clear(shop, model).await {
        tracing::warn!(%error, "the model's alarms were not cleared");
    }
}

/// Any other cause has raised an alarm of its own, or is about one prompt.
pub(super) async fn fallback_took_over(shop: &Shop, model: &Model, failure: &Failure) {
    if failure.cause != Cause::Down {
        return;
    }
    let name = &model.choice.name;
    let alarm = Alarm {
        key: format!("fallback for {name}"),
        title: format!("The fallback has answered for the model {name}"),
        detail: format!(
            "{}. It is asked again after 30 seconds. If this goes on, check the server and its \
             quota with `aether doctor`.",
            failure.outage
        ),
        expires_at: spending::budget_resets_at(shop),
    };
    raise_alone(shop, &alarm).await;
}

pub(super) async fn budget_spent(shop: &Shop, tx: &Tx) -> Result<()> {
    let budget = shop.settings.model.daily_budget.unwrap_or_default();
    let expires_at = spending::budget_resets_at(shop);
    let alarm = Alarm {
        key: format!("budget of {budget}"),
        title: "Today's budget for the model is spent".into(),
        detail: format!(
            "Calls have cost {budget} or more today. Free chat is stopped until {}; paid work \
             goes on. To allow more, raise MODEL_DAILY_BUDGET and restart.",
            shop.settings.moment(expires_at)
        ),
        expires_at,
    };
    raise(shop, tx, &alarm).await
}

/// A key and its credit are shared by all the models of a server.
fn lasting_keys(model: &Model) -> [String; 3] {
    let api = model.choice.server.api;
    [
        format!("key of {api:?}"),
        format!("credit at {api:?}"),
        format!("model {} at {api:?}", model.choice.name),
    ]
}

/// Reads first, so that the usual case takes no turn at writing.
async fn clear(shop: &Shop, model: &Model) -> Result<()> {
    let raised: Vec<String> = sql!("SELECT key FROM model_alarms")
        .column(&shop.db)
        .await?;
    for key in lasting_keys(model)
        .iter()
        .filter(|key| raised.contains(key))
    {
        let tx = shop.db.begin().await?;
        let removal = sql!(
            "DELETE FROM model_alarms WHERE key = $1 RETURNING title",
            key
        );
        if let Some(title) = removal.value::<String>(&tx).await? {
            alerts::mended(shop, &tx, &title, "The model is answering again.", "/admin").await?;
        }
        tx.commit().await?;
    }
    Ok(())
}

async fn raise_alone(shop: &Shop, alarm: &Alarm) {
    let raised = async {
        let tx = shop.db.begin().await?;
        raise(shop, &tx, alarm).await?;
        tx.commit().await
    };
    if let Err(error) = raised.await {
        tracing::warn!(%error, alarm = alarm.title, "an alarm was not raised");
    }
}

async fn raise(shop: &Shop, tx: &Tx, alarm: &Alarm) -> Result<()> {
    let is_new = sql!(
        "INSERT INTO model_alarms (key, title, detail, expires_at) VALUES ($1, $2, $3, $4)
         ON CONFLICT (key) DO UPDATE SET title = $2, detail = $3, expires_at = $4
         WHERE model_alarms.expires_at <= $5",
        alarm.key,
        alarm.title,
        alarm.detail,
        alarm.expires_at,
        tx.now
    )
    .changed(tx)
    .await?;
    if is_new {
        tracing::warn!(detail = alarm.detail, "{}", alarm.title);
        alerts::raise(shop, tx, &alarm.title, &alarm.detail, "/admin").await?;
    }
    Ok(())
}
