//! Everything that the rules need, opened once and passed to each of them.

use std::{
    collections::HashMap,
    fs,
    io::Write,
    ops::Deref,
    path::Path,
    sync::{Arc, Mutex},
};

use object_store::ObjectStore;
use secrecy::ExposeSecret;
use tokio::sync::Notify;
use tokio_util::task::TaskTracker;

use crate::{
    Context, Error, Result,
    db::{Db, sql},
    rate_limit::limiter::Limiter,
    records::{controls::Controls, figures::Tally, metrics::Metrics, repair},
    services::{
        cache::Cache, discord::Discord, mail::Mailer, model::Models, pulse::Vitals, stripe::Stripe,
    },
    settings::{Mode, Settings, make_private_folder},
    text::{care::Care, voice::Voice, wording::Wording},
    values::{
        catalogue::Product,
        clock::{Clock, Time},
        ids::AccountId,
        secrets::{self, Vault},
    },
};

pub const KEY_FILE: &str = "secret.key";

#[derive(Clone)]
pub struct Shop(Arc<Parts>);

pub struct Parts {
    pub settings: Settings,
    pub clock: Clock,
    pub db: Db,
    pub vault: Vault,
    pub http: reqwest::Client,
    pub stripe: Stripe,
    pub models: Models,
    pub mailer: Mailer,
    pub bundles: Arc<dyn ObjectStore>,
    pub cache: Option<Cache>,
    pub limiter: Limiter,
    pub voice: Voice,
    pub wording: Wording,
    pub care: Care,
    pub controls: Controls,
    pub vitals: Vitals,
    pub metrics: Metrics,
    pub figures: Tally,
    /// Work that outlives its request, and that a shutdown waits for.
    pub tasks: TaskTracker,
    /// Rung when usage events are waiting for the sink.
    pub buffered: Notify,
    /// When this node last asked Stripe whether an account's address has paid as a guest.
    pub(crate) asked_about: Mutex<HashMap<AccountId, Time>>,
    /// Held while the daily backup is made.
    pub(crate) backing_up: tokio::sync::Mutex<()>,
}

impl Shop {
    /// Opens and migrates the database. No outside service is called.
    pub async fn open(settings: Settings, clock: Clock) -> Result<Self> {
        make_private_folder(&settings.place.data_dir)?;
        let voice = Voice::new(&settings.forbidden_terms);
        let wording = Wording::load(&settings.wording_dir, &voice)?;
        let vault = match &settings.secret_key {
            Some(key) => Vault::new(key.expose_secret()),
            None => Vault::new(
                &generated_key(&settings.place.data_dir)
                    .context("could not read or make secret.key in DATA_DIR")?,
            ),
        };
        let db = match &settings.database_url {
            Some(url) => Db::postgres(url.expose_secret(), clock.clone()).await?,
            None => Db::sqlite(&settings.sqlite_file(), clock.clone()).await?,
        };
        claim(&db, settings.mode, &vault, clock.now()).await?;
        let repaired = repair::run(&db, &vault).await;
        repaired.context("converting what an earlier release stored")?;
        let http = crate::services::http::client()?;
        let cache = settings
            .redis_url
            .as_ref()
            .map(|url| Cache::new(url.expose_secret()))
            .transpose()?;
        let shop = Self(Arc::new(Parts {
            stripe: Stripe::new(
                http.clone(),
                &settings.stripe,
                settings.mode != Mode::Sandbox,
            ),
            models: Models::new(&http, &settings.model),
            mailer: Mailer::new(&settings)?,
            bundles: crate::services::bundle_store::open(&settings)?,
            limiter: Limiter::new(settings.rate_limit_per_second, cache.clone(), vault.clone()),
            controls: Controls::default(),
            vitals: Vitals::new(clock.now()),
            metrics: Metrics::new()?,
            figures: Tally::new(db.clone(), settings.zone.clone()),
            care: Care::new(&wording),
            tasks: TaskTracker::new(),
            buffered: Notify::new(),
            asked_about: Mutex::default(),
            backing_up: tokio::sync::Mutex::default(),
            cache,
            settings,
            clock,
            db,
            vault,
            http,
            voice,
            wording,
        }));
        shop.read_controls().await?;
        Ok(shop)
    }

    pub async fn read_controls(&self) -> Result<()> {
        let reading = self
            .controls
            .read(&self.db, &self.wording, &self.care, &self.voice);
        reading.await
    }

    pub fn now(&self) -> Time {
        self.clock.now()
    }

    /// When this database was made.
    pub async fn installed_at(&self) -> Result<Time> {
        let made = sql!("SELECT created_at FROM shop").value(&self.db).await?;
        Ok(made.unwrap_or_default())
    }

    pub fn discord(&self) -> Result<Discord<'_>> {
        Discord::new(&self.http, &self.settings)
    }

    pub fn is_sandbox(&self) -> bool {
        self.settings.mode == Mode::Sandbox
    }

    /// Guards a new sale. What was already bought is served whatever is on sale.
    pub fn require_on_sale(&self, product: Product) -> Result<()> {
        self.require_sold(product)?;
        match self.controls.pause_of(product) {
            Some(notice) => Err(Error::Conflict(notice)),
            None => Ok(()),
        }
    }

    /// Whether or not it is paused.
    pub fn require_sold(&self, product: Product) -> Result<()> {
        if self.settings.sells(product) {
            Ok(())
        } else {
            Err(Error::NotFound("This shop does not sell that.".into()))
        }
    }

    /// Subscriptions go with the chat, or with the API in a shop that has no chat.
    pub fn product_of_subscriptions(&self) -> Product {
        if self.settings.sells(Product::Chat) {
            Product::Chat
        } else {
            Product::Api
        }
    }
}

impl Deref for Shop {
    type Target = Parts;

    fn deref(&self) -> &Parts {
        &self.0
    }
}

/// What a database holds to know its key by.
pub(crate) fn key_check(vault: &Vault) -> String {
    vault.hash("key check", "")
}

/// A database belongs for life to the mode and the key that first opened it.
async fn claim(db: &Db, mode: Mode, vault: &Vault, now: Time) -> Result<()> {
    let check = key_check(vault);
    sql!(
        "INSERT INTO shop (id, mode, key_check, created_at, caught_up_to, repair)
         VALUES (1, $1, $2, $3, $3, 'done')
         ON CONFLICT DO NOTHING",
        mode,
        check,
        now
    )
    .run(db)
    .await?;
    match sql!("SELECT mode, key_check FROM shop")
        .first::<(Mode, String)>(db)
        .await?
    {
        Some((held, _)) if held != mode => Err(Error::conflict(format!(
            "This database holds {held} data, and the shop is in {mode} mode. Give each mode its \
             own DATABASE_URL."
        ))),
        Some((_, held)) if held != check => Err(Error::conflict(format!(
            "SECRET_KEY (or {KEY_FILE} in DATA_DIR) is not the key that this database was made \
             with. Put that key back."
        ))),
        _ => Ok(()),
    }
}

/// The key appears whole or not at all, also when two processes start together.
fn generated_key(folder: &Path) -> Result<String> {
    let path = folder.join(KEY_FILE);
    if !path.exists() {
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        writeln!(file, "{}", secrets::token())?;
        file.as_file().sync_all()?;
        if let Err(error) = file.persist_noclobber(&path)
            && !path.exists()
        {
            return Err(error.into());
        }
    }
    Ok(fs::read_to_string(path)?.trim().to_owned())
}
