//! Opening and migrating a database.

use std::{fs::File, path::Path, str::FromStr, sync::Arc, time::Duration};

use sqlx::{
    AnyConnection, AssertSqlSafe, ConnectOptions, Connection, Executor,
    any::{AnyConnectOptions, AnyPoolOptions},
};

use super::{Db, Engine, migrate};
use crate::{Context, Error, Result, values::clock::Clock};

/// `page_size` applies only to a new file. `secure_delete` overwrites what a customer asks us to
/// delete.
const PRAGMAS: &str = "
    PRAGMA busy_timeout = 8000;
    PRAGMA page_size = 8192;
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL;
    PRAGMA secure_delete = ON;
    PRAGMA temp_store = MEMORY;
    PRAGMA journal_size_limit = 67108864;";

/// A writer keeps the indexes' busy pages in memory, and copies the log into the file less often.
/// SQLite walks the whole cache at most commits, so a larger one is slower.
const WRITER_PRAGMAS: &str = "
    PRAGMA cache_size = -16000;
    PRAGMA wal_autocheckpoint = 7500;
    PRAGMA foreign_keys = ON;";

/// Stripe waits ten seconds for a webhook's answer, so give up on the database before that.
const PATIENCE: Duration = Duration::from_secs(8);

/// A connection that has rested this long may have outlived a restart of the server.
const PING_AFTER: Duration = Duration::from_millis(250);

impl Db {
    pub async fn sqlite(file: &Path, clock: Clock) -> Result<Self> {
        let file = std::path::absolute(file)?;
        let options = sqlite_options(&file, "rwc")?;

        // SQLite has no migration lock, and a command may start at the same moment as the server.
        let lock = lock_beside(&file)
            .await
            .with_context(|| format!("locking {}", file.display()))?;
        let writer = sqlite_pool(1, &[PRAGMAS, WRITER_PRAGMAS])
            .connect_with(options.clone())
            .await
            .with_context(|| format!("opening {}", file.display()))?;
        let migrated = migrate::sqlite(&writer).await;
        migrated.with_context(|| format!("migrating {}", file.display()))?;
        drop(lock);

        Ok(Self {
            engine: Engine::Sqlite,
            readers: sqlite_pool(6, &[PRAGMAS]).connect_lazy_with(options),
            writer,
            clock,
            work: Arc::default(),
        })
    }

    /// Nothing outlives a transaction but prepared statements, so `url` may be a pooler's.
    pub async fn postgres(url: &str, clock: Clock) -> Result<Self> {
        let pool = pool(16)
            .before_acquire(|connection, state| {
                let is_busy = state.idle_for < PING_AFTER;
                Box::pin(async move { Ok(is_busy || connection.ping().await.is_ok()) })
            })
            .connect_with(options(url)?)
            .await
            .map_err(unopened)?;
        migrate::postgres(&pool).await.map_err(unopened)?;
        Ok(Self {
            engine: Engine::Postgres,
            readers: pool.clone(),
            writer: pool,
            clock,
            work: Arc::default(),
        })
    }

    /// Whether a shop has ever opened this PostgreSQL database. It makes nothing.
    pub async fn is_in_use(url: &str) -> Result<bool> {
        let looking = async {
            let mut connection = AnyConnection::connect_with(&options(url)?).await?;
            let look = "SELECT 1 WHERE to_regclass('_sqlx_migrations') IS NOT NULL";
            let found = connection.fetch_all(look).await?;
            connection.close().await?;
            Ok::<_, Error>(!found.is_empty())
        };
        let looked = tokio::time::timeout(PATIENCE, looking).await;
        looked.map_err(unopened)?.map_err(unopened)
    }
}

fn unopened(error: impl Into<Error>) -> Error {
    let error = error.into();
    let Error::Fault(_) = error else {
        return error;
    };
    let cause = error.to_string();
    let cure = if cause.contains("extra_float_digits") {
        ". Set `ignore_startup_parameters = extra_float_digits` in the pooler"
    } else if cause.contains("prepared statement") {
        ". A pooler must carry prepared statements: use PgBouncer 1.21 or later, with \
         `max_prepared_statements = 200`"
    } else {
        ""
    };
    Error::fault(format!(
        "the database in DATABASE_URL did not open: {cause}{cure}"
    ))
}

pub(super) fn sqlite_options(file: &Path, mode: &str) -> Result<AnyConnectOptions> {
    let address = url::Url::from_file_path(std::path::absolute(file)?)
        .map_err(|()| Error::fault("DATA_DIR must be the path of a folder"))?;
    options(&format!("sqlite://{}?mode={mode}", address.path()))
}

fn options(url: &str) -> Result<AnyConnectOptions> {
    sqlx::any::install_default_drivers();
    Ok(AnyConnectOptions::from_str(url)?.disable_statement_logging())
}

/// The lock is held until the file that comes back is dropped.
async fn lock_beside(database: &Path) -> Result<File> {
    let lock = File::create(database.with_extension("lock"))?;
    let waiting = tokio::task::spawn_blocking(move || {
        lock.lock()?;
        Ok(lock)
    });
    waiting.await?
}

/// Connections are kept for good. When the last one closes, SQLite removes the index of its log,
/// and on a full disk it could not make that again even to read.
fn sqlite_pool(connections: u32, pragmas: &'static [&'static str]) -> AnyPoolOptions {
    let lasting = pool(connections).idle_timeout(None).max_lifetime(None);
    lasting.after_connect(move |connection, _| {
        Box::pin(async move {
            connection.execute(AssertSqlSafe(pragmas.concat())).await?;
            Ok(())
        })
    })
}

fn pool(connections: u32) -> AnyPoolOptions {
    AnyPoolOptions::new()
        .max_connections(connections)
        .acquire_timeout(PATIENCE)
        .test_before_acquire(false)
}
