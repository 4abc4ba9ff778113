//! Prepares every statement in the crate on both engines, whether or not a test ever runs it.
//!
//! Each use of `sql!` registers its text here. Preparing finds a wrong table, column or function,
//! and bad syntax. It does not compare a row with the struct that it is read into.

use std::{collections::BTreeSet, fs, path::Path};

use sqlx::{
    AssertSqlSafe, Connection, Database, Executor, PgConnection, SqlSafeStr, SqliteConnection,
};

use super::{Db, Engine, dialect};
use crate::values::{clock::Clock, secrets};

pub(crate) struct Statement {
    pub text: &'static str,
    /// As they are written at the call.
    pub arguments: &'static [&'static str],
    pub engines: &'static [Engine],
    pub file: &'static str,
    pub line: u32,
}

inventory::collect!(Statement);

impl Statement {
    fn place(&self) -> String {
        format!("{}:{}", self.file, self.line)
    }

    /// The numbers of its `$1`, `$2`, ...
    fn placeholders(&self) -> BTreeSet<usize> {
        let mut numbers = BTreeSet::new();
        for after_dollar in self.text.split('$').skip(1) {
            let digits: String = after_dollar
                .chars()
                .take_while(char::is_ascii_digit)
                .collect();
            numbers.extend(digits.parse::<usize>());
        }
        numbers
    }
}

/// Each statement that the engine refuses, with its reason.
async fn refusals<Driver: Database>(
    engine: Engine,
    connection: &mut Driver::Connection,
) -> Vec<String>
where
    for<'c> &'c mut Driver::Connection: Executor<'c, Database = Driver>,
{
    let mut refusals = Vec::new();
    let mut tried = 0;
    for statement in inventory::iter::<Statement> {
        if !statement.engines.contains(&engine) {
            continue;
        }
        tried += 1;
        let text = dialect::translate(statement.text.into(), engine).into_owned();
        let prepared = (&mut *connection).prepare(AssertSqlSafe(text).into_sql_str());
        if let Err(error) = prepared.await {
            refusals.push(format!("{}: {error}", statement.place()));
        }
    }
    println!("{tried} statements were prepared on {engine:?}");
    assert!(tried > 250, "only {tried} statements were registered");
    refusals
}

#[tokio::test]
async fn sqlite_prepares_every_statement() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("shop.db");
    let migrated = Db::sqlite(&file, Clock::system()).await.unwrap();
    migrated.close().await;

    let address = format!("sqlite://{}", file.display());
    let mut connection = SqliteConnection::connect(&address).await.unwrap();
    let refusals = refusals::<sqlx::Sqlite>(Engine::Sqlite, &mut connection).await;
    assert!(refusals.is_empty(), "{}", refusals.join("\n"));
}

#[tokio::test]
#[ignore = "needs PostgreSQL, in TEST_DATABASE_URL"]
async fn postgres_prepares_every_statement() {
    let server_address = std::env::var("TEST_DATABASE_URL").expect("TEST_DATABASE_URL is set");
    let mut server = PgConnection::connect(&server_address).await.unwrap();
    let name = secrets::id("aether_test");
    let create = format!("CREATE DATABASE {name}");
    server.execute(AssertSqlSafe(create)).await.unwrap();
    let mut address = url::Url::parse(&server_address).unwrap();
    address.set_path(&name);
    let migrated = Db::postgres(address.as_str(), Clock::system()).await;
    migrated.unwrap().close().await;

    let mut connection = PgConnection::connect(address.as_str()).await.unwrap();
    let refusals = refusals::<sqlx::Postgres>(Engine::Postgres, &mut connection).await;

    let remove = format!("DROP DATABASE {name} WITH (FORCE)");
    server.execute(AssertSqlSafe(remove)).await.unwrap();
    assert!(refusals.is_empty(), "{}", refusals.join("\n"));
}

/// SQLite would take a missing argument as NULL, and ignore one too many.
#[test]
fn every_statement_has_an_argument_for_each_placeholder() {
    let mut mismatches = Vec::new();
    for statement in inventory::iter::<Statement> {
        let given: BTreeSet<usize> = (1..=statement.arguments.len()).collect();
        let wanted = statement.placeholders();
        if given != wanted {
            mismatches.push(format!(
                "{} has the placeholders {wanted:?} and the arguments {:?}",
                statement.place(),
                statement.arguments
            ));
        }
    }
    assert!(mismatches.is_empty(), "{}", mismatches.join("\n"));
}

#[test]
fn no_statement_outside_this_folder_goes_round_the_macro() {
    let mut found = Vec::new();
    for sources in ["src", "../src", "../../server/src"] {
        find_ways_round(Path::new(sources), &mut found);
    }
    assert!(found.is_empty(), "{}", found.join("\n"));
}

fn find_ways_round(path: &Path, found: &mut Vec<String>) {
    const WAYS_ROUND: [&str; 4] = ["::unchecked", "::registered", "sqlx::query", "raw_sql"];
    if path == Path::new("src/db") {
        return;
    }
    if path.is_dir() {
        for entry in fs::read_dir(path).unwrap() {
            find_ways_round(&entry.unwrap().path(), found);
        }
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        let code = fs::read_to_string(path).unwrap();
        for way in WAYS_ROUND {
            if code.contains(way) {
                found.push(format!("{} uses {way}", path.display()));
            }
        }
    }
}
