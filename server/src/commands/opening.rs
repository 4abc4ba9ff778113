//! Opens the shop from its settings, with the sandbox's stand-ins where there is no Stripe key.

use std::time::{Duration, Instant};

use aether_core::{
    Error, Result, Shop,
    certificates::signing,
    settings::{Mode, Place, Settings, Variables},
    values::clock::Clock,
};
use secrecy::ExposeSecret;

use super::presence::{self, Purpose};
use crate::sandbox::{self, StandIns};

const PATIENCE: Duration = Duration::from_secs(10);

pub struct Opened {
    pub shop: Shop,
    pub stand_ins: Option<StandIns>,
}

impl Opened {
    pub async fn close(self) {
        self.stand_ins
            .iter()
            .for_each(|stand_ins| stand_ins.sandbox.stop());
        let _ = tokio::time::timeout(Duration::from_secs(2), self.shop.db.close()).await;
    }
}

pub async fn open(mut variables: Variables, purpose: Purpose) -> Result<Opened> {
    let is_serving = purpose == Purpose::Serving;
    let place = Place::read(&variables)?;
    let (clock, stand_ins) = if place.is_sandbox {
        // Before the stand-ins make their files.
        let database_url = variables.get("DATABASE_URL").map(|url| url.trim());
        let database_url = database_url.filter(|url| !url.is_empty());
        presence::check(purpose, &place, Mode::Sandbox, database_url).await?;
        enter_sandbox(&place, &mut variables, is_serving).await?
    } else {
        (Clock::system(), None)
    };
    let settings = Settings::read(place, &variables)?;
    if is_serving {
        settings.require_webhook_secret()?;
    }
    if settings.mode != Mode::Sandbox {
        let database_url = settings
            .database_url
            .as_ref()
            .map(|url| url.expose_secret());
        presence::check(purpose, &settings.place, settings.mode, database_url).await?;
    }
    let shop = Shop::open(settings, clock).await?;
    if purpose == Purpose::Tending {
        presence::require_use(&shop).await?;
    }
    signing::make_first_key(&shop).await?;
    Ok(Opened { shop, stand_ins })
}

/// A server needs stand-ins of its own, and waits for a command that has them. A command uses the
/// server's.
async fn enter_sandbox(
    place: &Place,
    variables: &mut Variables,
    is_serving: bool,
) -> Result<(Clock, Option<StandIns>)> {
    let started = Instant::now();
    while started.elapsed() < PATIENCE {
        if let Some(stand_ins) = StandIns::start(place, is_serving).await? {
            return Ok((stand_ins.connect(place, variables), Some(stand_ins)));
        }
        if !is_serving && let Some(clock) = sandbox::join(place, variables).await {
            return Ok((clock, None));
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    Err(Error::conflict(
        "Another sandbox is running in this DATA_DIR. Stop it, or give this one a DATA_DIR of its \
         own.",
    ))
}
