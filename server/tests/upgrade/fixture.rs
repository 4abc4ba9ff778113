//! A release's files, unpacked into a folder of their own and opened with today's code.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    path::PathBuf,
};

use aether_sandbox::{Options, Sandbox};
use flate2::read::GzDecoder;
use serde::{Deserialize, de::DeserializeOwned};
use sqlx::AssertSqlSafe;
use tokio::process::Command;

use super::exchange::Exchange;
use crate::harness::*;

/// A file of the release, as it is committed.
pub fn released(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR"))
        .join("tests/releases/0bae109")
        .join(name)
}

/// One of the lists of what the release offered.
pub fn surface<T: DeserializeOwned>(list: &str) -> Vec<T> {
    let text = fs::read_to_string(released(&format!("surface/{list}.json"))).unwrap();
    let entries: Vec<T> = serde_json::from_str(&text).unwrap();
    assert!(!entries.is_empty(), "the list of {list} is empty");
    entries
}

/// What a fixture holds, and what the release said about it.
#[derive(Deserialize)]
pub struct Manifest {
    /// The sandbox's clock, in Unix milliseconds.
    now: i64,
    secret_key: Option<String>,
    /// The kinds of job that were left in the queue.
    pub queued: Vec<String>,
    names: BTreeMap<String, String>,
    people: BTreeMap<String, Credentials>,
    pub answers: Vec<Exchange>,
    pub commands: Vec<Printed>,
}

#[derive(Deserialize)]
struct Credentials {
    cookies: BTreeMap<String, String>,
    key: Option<String>,
}

#[derive(Deserialize)]
pub struct Printed {
    pub command: String,
    pub json: Value,
}

pub struct Fixture {
    pub manifest: Manifest,
    folder: tempfile::TempDir,
    /// Empty on SQLite, whichever engine the other tests run on.
    database_url: String,
}

impl Fixture {
    pub fn sqlite() -> Self {
        Self::unpack("sqlite")
    }

    /// The backup of the SQLite fixture, as `aether restore` unpacks it.
    pub async fn restored_backup() -> Self {
        let fixture = Self::sqlite();
        fs::remove_dir_all(fixture.file("data")).unwrap();
        let mut backup = File::create(fixture.file("backup.tar")).unwrap();
        std::io::copy(&mut unzipped("backup.tar.gz"), &mut backup).unwrap();
        fixture.run("restore backup.tar").await.exits(0, "");
        fixture
    }

    pub async fn postgres() -> Self {
        let mut fixture = Self::unpack("postgres");
        let url = database::create().await.remove("DATABASE_URL");
        fixture.database_url = url.expect("set TEST_DATABASE_URL");
        let dump = fs::read_to_string(fixture.file("dump.sql")).unwrap();
        let mut database = database::connect_directly(&fixture.database_url).await;
        sqlx::raw_sql(AssertSqlSafe(dump))
            .execute(&mut database)
            .await
            .unwrap();
        fixture
    }

    fn unpack(engine: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        tar::Archive::new(unzipped(&format!("{engine}.tar.gz")))
            .unpack(folder.path())
            .unwrap();
        let manifest = fs::read_to_string(released(&format!("{engine}.json"))).unwrap();
        Self {
            manifest: serde_json::from_str(&manifest).unwrap(),
            folder,
            database_url: String::new(),
        }
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn place(&self) -> [(&'static str, String); 4] {
        let secret_key = self.manifest.secret_key.clone().unwrap_or_default();
        [
            ("PUBLIC_URL", "http://shop.localhost".into()),
            ("DATA_DIR", self.file("data").to_str().unwrap().into()),
            ("DATABASE_URL", self.database_url.clone()),
            ("SECRET_KEY", secret_key),
        ]
    }

    /// The real binary on this data. The sandbox that it starts keeps the fixture's time.
    pub fn aether(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_aether"));
        command
            .args(words.split_whitespace())
            .env_clear()
            .envs(self.place())
            .current_dir(self.folder.path())
            .kill_on_drop(true);
        command
    }

    pub async fn run(&self, words: &str) -> Ran {
        Ran::of(&mut self.aether(words)).await
    }

    /// At the moment when the release stopped, with no job run yet.
    pub async fn open(&self, settings: &[(&str, &str)]) -> TestShop {
        let options = Options {
            state_file: Some(self.file("data/sandbox.state")),
            ..Default::default()
        };
        let sandbox = Sandbox::start(options).await.unwrap();
        sandbox.freeze_at(self.manifest.now);
        let place = self.place();
        let mut all: Vec<(&str, &str)> = vec![
            ("EVENT_SINK_URL", "{origin}/sink/events"),
            ("EVENT_SINK_SECRET", "whsec_Zml4dHVyZQ=="),
        ];
        all.extend(place.iter().map(|(name, value)| (*name, value.as_str())));
        all.extend(settings);
        TestShop::around(sandbox, &all).await
    }

    /// An id or a secret, such as the Checkout Session of `order.quick`.
    #[track_caller]
    pub fn name(&self, name: &str) -> &str {
        let found = self.manifest.names.get(name);
        found.unwrap_or_else(|| panic!("the manifest has no {name}"))
    }

    /// Replaces each `{name}` that the manifest knows.
    pub fn fill(&self, text: &str) -> String {
        let mut filled = text.to_owned();
        for (name, value) in &self.manifest.names {
            filled = filled.replace(&format!("{{{name}}}"), value);
        }
        filled
    }

    /// Somebody with the cookies or the key that the release gave them; with no name, a stranger.
    pub fn person(&self, shop: &TestShop, name: Option<&str>) -> Browser {
        let Some(name) = name else {
            return shop.visitor();
        };
        let credentials = &self.manifest.people[name];
        let browser = match &credentials.key {
            Some(key) => shop.caller(key),
            None => shop.visitor(),
        };
        *browser.cookies.lock().unwrap() = credentials.cookies.clone();
        browser
    }
}

fn unzipped(name: &str) -> GzDecoder<File> {
    GzDecoder::new(File::open(released(name)).unwrap())
}
