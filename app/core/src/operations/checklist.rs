//! The way from the sandbox to real payments. Each step ticks itself, from the settings or from
//! what `doctor` last found under them.

use serde::{Deserialize, Serialize};

use super::doctor::{self, Finding};
use crate::{
    Result, Shop,
    db::sql,
    jobs::{self, Job},
    records::audit::Admin,
    shop::KEY_FILE,
    values::{clock::Time, ids::NO_SUBJECT},
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Step {
    pub what: String,
    /// How to do it. None once it is done.
    pub to_do: Option<String>,
}

#[derive(Clone)]
pub struct Checklist {
    pub steps: Vec<Step>,
    /// None until the services have been tried under these settings.
    pub tried_at: Option<Time>,
    pub has_sold: bool,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    settings: String,
    at: Time,
    steps: Vec<Step>,
}

pub async fn read(shop: &Shop, _: &Admin) -> Result<Checklist> {
    let stored: Option<String> = sql!("SELECT findings FROM shop").value(&shop.db).await?;
    let stored = stored.and_then(|json| serde_json::from_str::<Stored>(&json).ok());
    let stored = stored.filter(|stored| stored.settings == digest_of_settings(shop));
    let has_sold = sql!("SELECT 1 FROM payments LIMIT 1")
        .exists(&shop.db)
        .await?;
    let mut steps = of_settings(shop, has_sold);
    let tried_at = stored.as_ref().map(|stored| stored.at);
    steps.extend(stored.into_iter().flat_map(|stored| stored.steps));
    Ok(Checklist {
        steps,
        tried_at,
        has_sold,
    })
}

fn of_settings(shop: &Shop, has_sold: bool) -> Vec<Step> {
    let settings = &shop.settings;
    let is_real = !shop.is_sandbox();
    let steps = [
        (
            "Stripe, a model and mail are your own",
            is_real,
            "Set STRIPE_SECRET_KEY, a model and SMTP_URL in .env, run `aether stripe setup`, and \
             restart.",
        ),
        (
            "The shop has its own https address",
            settings.place.is_https(),
            "Put it behind a proxy, and set PUBLIC_URL and TRUSTED_PROXIES.",
        ),
        (
            "Pages and emails name the seller",
            settings.postal_address.is_some(),
            "Set SHOP_NAME and POSTAL_ADDRESS.",
        ),
        (
            "The key is kept apart from the data",
            !settings.place.data_dir.join(KEY_FILE).exists(),
            "Move the text of secret.key in DATA_DIR to SECRET_KEY, and delete the file.",
        ),
        (
            "An outside monitor would notice a dead shop",
            settings.heartbeat_url.is_some(),
            "Set HEARTBEAT_URL.",
        ),
        (
            "A sale has gone through Stripe",
            is_real && has_sold,
            "Buy a verdict, with one of Stripe's test cards in test mode.",
        ),
        (
            "Payments are live",
            settings.stripe.live,
            "Set your sk_live_ key, and run `aether stripe setup` again.",
        ),
    ];
    let step = |(what, is_done, how): (&str, bool, &str)| Step {
        what: what.into(),
        to_do: (!is_done).then(|| how.into()),
    };
    steps.into_iter().map(step).collect()
}

/// Has the services tried in the background, since a model may take minutes.
pub async fn ask_for_findings(shop: &Shop, _: &Admin) -> Result<()> {
    let tx = shop.db.begin().await?;
    sql!("UPDATE shop SET findings = NULL").run(&tx).await?;
    jobs::queue_once(&tx, &Job::Examine.kind(), NO_SUBJECT, Job::Examine, tx.now).await?;
    tx.commit().await
}

pub async fn examine(shop: &Shop) -> Result<()> {
    remember(shop, &doctor::examine(shop).await).await
}

pub async fn remember(shop: &Shop, findings: &[Finding]) -> Result<()> {
    let step = |finding: &Finding| Step {
        what: format!("Checked: {}", finding.subject),
        to_do: finding
            .fault
            .as_ref()
            .map(|(fault, mend)| format!("{fault}. {mend}")),
    };
    let stored = Stored {
        settings: digest_of_settings(shop),
        at: shop.now(),
        steps: findings.iter().map(step).collect(),
    };
    let json = serde_json::to_string(&stored)?;
    sql!("UPDATE shop SET findings = $1", json)
        .run(&shop.db)
        .await
        .map(drop)
}

/// Nodes differ in `BIND`.
fn digest_of_settings(shop: &Shop) -> String {
    let shared = shop
        .settings
        .shown
        .iter()
        .filter(|each| each.name != "BIND");
    let values: Vec<&str> = shared.map(|each| each.value.as_str()).collect();
    shop.vault.hash("settings", &values.join("\n"))
}
