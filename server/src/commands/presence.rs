//! A command in the wrong folder must not make an empty shop and report on that.

use std::path::{self, Path};

use aether_core::{
    Error, Result,
    db::Db,
    settings::{Mode, Place},
};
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
    let looked_in = match database_url {
        Some(url) if Db::is_in_use(url).await? => return Ok(()),
        Some(url) => format!("the database {}", without_password(url)),
        // A file that may not be looked at has an error of its own coming.
        None if file.try_exists().unwrap_or(true) => return Ok(()),
        None => path::absolute(&file)?.display().to_string(),
    };
    if purpose == Purpose::Tending {
        return Err(Error::NotFound(format!(
            "There is no shop here: nothing was found at {looked_in}. {}",
            advice(place, mode)
        )));
    }
    if database_url.is_none() && would_lock_its_owner_out(&place.data_dir) {
        return Err(Error::conflict(format!(
            "Root would make files in {} that the shop cannot open. Run this as the user who owns \
             that folder, such as with `sudo -u aether`.",
            place.data_dir.display()
        )));
    }
    tracing::warn!("There was no shop at {looked_in}, so this is a new one, in {mode} mode.");
    Ok(())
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
