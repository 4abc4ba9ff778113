//! A database for each test, a look into it, and a way to break it.

use aether_core::{
    db::{Engine, Query},
    settings::Variables,
    values::secrets,
};
use sqlx::{AssertSqlSafe, Connection, PgConnection};

use super::TestShop;

/// No settings unless `TEST_DATABASE_URL` is set, which leaves the shop on SQLite. With
/// `TEST_POOLER_URL` as well, the shop reaches its database through that.
pub async fn create() -> Variables {
    let Ok(server) = std::env::var("TEST_DATABASE_URL") else {
        return Variables::new();
    };
    let name = secrets::id("aether_test");
    let mut url = url::Url::parse(&std::env::var("TEST_POOLER_URL").unwrap_or(server)).unwrap();
    on_server(format!("CREATE DATABASE {name}")).await;
    url.set_path(&name);
    [
        ("DATABASE_URL".into(), url.into()),
        ("SECRET_KEY".into(), secrets::token()),
    ]
    .into()
}

/// A connection past any pooler, for what changes a session's settings, as loading a dump does.
pub async fn connect_directly(database_url: &str) -> PgConnection {
    let mut url = url::Url::parse(&std::env::var("TEST_DATABASE_URL").unwrap()).unwrap();
    url.set_path(url::Url::parse(database_url).unwrap().path());
    PgConnection::connect(url.as_str()).await.unwrap()
}

pub async fn remove(variables: &Variables) {
    if let Some(url) = variables
        .get("DATABASE_URL")
        .and_then(|url| url::Url::parse(url).ok())
    {
        on_server(format!("DROP DATABASE {} WITH (FORCE)", &url.path()[1..])).await;
    }
}

async fn on_server(statement: String) {
    let mut server = PgConnection::connect(&std::env::var("TEST_DATABASE_URL").unwrap())
        .await
        .unwrap();
    sqlx::raw_sql(AssertSqlSafe(statement))
        .execute(&mut server)
        .await
        .unwrap();
}

impl TestShop {
    pub async fn count(&self, rows: &str) -> i64 {
        Query::unchecked(format!("SELECT COUNT(*) FROM {rows}"))
            .number(&self.core.db)
            .await
            .unwrap()
    }

    pub async fn column(&self, query: &str) -> Vec<String> {
        Query::unchecked(query.to_owned())
            .column(&self.core.db)
            .await
            .unwrap()
    }

    pub async fn one(&self, query: &str) -> String {
        let [value] = self
            .column(query)
            .await
            .try_into()
            .unwrap_or_else(|found| panic!("{query} found {found:?}"));
        value
    }

    pub async fn run(&self, statement: &str) {
        Query::unchecked(statement.to_owned())
            .run(&self.core.db)
            .await
            .unwrap();
    }

    pub fn is_postgres(&self) -> bool {
        self.core.db.engine == Engine::Postgres
    }

    /// Every write to the table fails until `mend`.
    pub async fn break_table(&self, table: &str) {
        if self.is_postgres() {
            self.run("CREATE OR REPLACE FUNCTION refuse_write() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''broken''; END'").await;
        }
        for action in ["insert", "update"] {
            let body = if self.is_postgres() {
                "EXECUTE FUNCTION refuse_write()"
            } else {
                "BEGIN SELECT RAISE(ABORT, 'broken'); END"
            };
            self.run(&format!(
                "CREATE TRIGGER broken_{action} BEFORE {action} ON {table} FOR EACH ROW {body}"
            ))
            .await;
        }
    }

    pub async fn mend(&self, table: &str) {
        for action in ["insert", "update"] {
            self.run(&format!(
                "DROP TRIGGER broken_{action}{}",
                if self.is_postgres() {
                    format!(" ON {table}")
                } else {
                    String::new()
                }
            ))
            .await;
        }
    }

    /// Every row of every table, as text.
    pub async fn dump(&self) -> Vec<String> {
        let columns = match self.is_postgres() {
            true => {
                "SELECT CAST(table_name AS TEXT), CAST(column_name AS TEXT) FROM information_schema.columns WHERE table_schema = 'public'"
            }
            false => {
                "SELECT m.name, c.name FROM sqlite_master m, pragma_table_info(m.name) c WHERE m.type = 'table'"
            }
        };
        let mut columns: Vec<(String, String)> =
            Query::unchecked(columns).all(&self.core.db).await.unwrap();
        columns.retain(|(table, _)| !table.starts_with('_'));
        columns.sort();
        let mut rows = Vec::new();
        for table in columns.chunk_by(|a, b| a.0 == b.0) {
            let cells: Vec<_> = table
                .iter()
                .map(|(_, column)| format!("COALESCE(CAST(\"{column}\" AS TEXT), '')"))
                .collect();
            rows.extend(
                self.column(&format!(
                    "SELECT '{0} ' || {1} FROM {0}",
                    table[0].0,
                    cells.join(" || ' ' || ")
                ))
                .await,
            );
        }
        rows
    }
}
