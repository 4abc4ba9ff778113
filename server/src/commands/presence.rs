//! A command in the wrong folder must not make an empty shop and report on that.

use std::path::{self, Path};

use aether_core::{
    Error, Result, Shop,
    db::Db,
    settings::{Mode, Place},
};
use secrecy::ExposeSecret;
use url::Url;

use super::arguments::{Admin, Command, Key};

/// Why the shop is opened.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Serving,
    /// It works before the first start.
    SettingUp,
    /// It means nothing without a shop.
    Tending,
}

impl Purpose {
    pub fn of(command: &Command) -> Self {
        match command {
            Command::Doctor { .. }
            | Command::Eval { .. }
            | Command::Stripe(_)
            | Command::Key(Key::Create { .. })
            | Command::Admin(Admin::SignInLink { .. }) => Self::SettingUp,
            _ => Self::Tending,
        }
    }
}

/// Makes nothing.
pub async fn check(
    purpose: Purpose,
    place: &Place,
    mode: Mode,
    database_url: Option<&str>,
) -> Result<()> {
    if purpose == Purpose::Serving {
        return Ok(());
    }
    let file = place.sqlite_file(mode);
    let is_there = match database_url {
        Some(url) => Db::is_in_use(url).await?,
        // A file that may not be looked at has an error of its own coming.
        None => file.try_exists().unwrap_or(true),
    };
    if is_there {
        return Ok(());
    }
    let looked_in = name_of_database(&file, database_url)?;
    if purpose == Purpose::Tending {
        return Err(Error::NotFound(format!(
            "There is no shop here: nothing was found at {looked_in}. {}",
            advice(place, mode)
        )));
    }
    if database_url.is_none() {
        refuse_root(&place.data_dir)?;
    }
    tracing::warn!("There was no shop at {looked_in}, so this is a new one, in {mode} mode.");
    Ok(())
}

/// In a folder with no settings, `doctor` and its like leave an empty sandbox behind them.
pub async fn require_use(shop: &Shop) -> Result<()> {
    if !shop.is_sandbox() || shop.db.has_been_used().await? {
        return Ok(());
    }
    let settings = &shop.settings;
    let database_url = settings
        .database_url
        .as_ref()
        .map(|url| url.expose_secret());
    Err(Error::NotFound(format!(
        "There is no shop here: {} is empty, and has never been started. {}",
        name_of_database(&settings.sqlite_file(), database_url)?,
        advice(&settings.place, settings.mode)
    )))
}

pub fn refuse_root(data_dir: &Path) -> Result<()> {
    if would_lock_its_owner_out(data_dir) {
        return Err(Error::conflict(format!(
            "Root would make files in {} that the shop cannot open. Run this as the user who owns \
             that folder, such as with `sudo -u aether`.",
            data_dir.display()
        )));
    }
    Ok(())
}

fn name_of_database(file: &Path, database_url: Option<&str>) -> Result<String> {
    Ok(match database_url {
        Some(url) => format!("the database {}", without_password(url)),
        None => path::absolute(file)?.display().to_string(),
    })
}

fn without_password(url: &str) -> String {
    let Ok(url) = Url::parse(url) else {
        return "in DATABASE_URL".into();
    };
    let name = url.path().trim_start_matches('/');
    format!("`{name}` on {}", url.host_str().unwrap_or("this machine"))
}

fn advice(place: &Place, mode: Mode) -> String {
    let is_there = |other: &&Mode| **other != mode && place.sqlite_file(**other).exists();
    match Mode::ALL.iter().rfind(is_there) {
        Some(other) => {
            format!("DATA_DIR has a shop in {other} mode, and STRIPE_SECRET_KEY decides the mode.")
        }
        None => "Run this in the folder that has the shop's .env, or set DATA_DIR or \
                 DATABASE_URL. `aether` starts a new shop."
            .into(),
    }
}

#[cfg(unix)]
fn would_lock_its_owner_out(folder: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let ours = tempfile::tempfile().and_then(|file| file.metadata());
    ours.is_ok_and(|file| file.uid() == 0) && folder.metadata().is_ok_and(|it| it.uid() != 0)
}

#[cfg(not(unix))]
fn would_lock_its_owner_out(_: &Path) -> bool {
    false
}
