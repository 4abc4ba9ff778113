//! Opening and migrating a database.

use std::{path::Path, str::FromStr, sync::Arc, time::Duration};

use rusqlite::OpenFlags;
use sqlx::{
    AnyPool, AssertSqlSafe, ConnectOptions, Executor,
    any::{AnyConnectOptions, AnyPoolOptions},
    migrate::Migrator,
};
use tokio::sync::Mutex;

use super::{Db, Engine, direct::Seat};
use crate::{Error, Result, values::clock::Clock};

static SQLITE: Migrator = sqlx::migrate!("../../migrations/sqlite");
static POSTGRES: Migrator = sqlx::migrate!("../../migrations/postgres");

/// `secure_delete` overwrites what a customer asks us to delete. `page_size` applies only to a new file.
const PRAGMAS: &str = "PRAGMA busy_timeout = 8000; PRAGMA page_size = 8192; PRAGMA journal_mode = WAL; \
                       PRAGMA synchronous = FULL; PRAGMA secure_delete = ON; PRAGMA temp_store = MEMORY; \
                       PRAGMA journal_size_limit = 67108864";

/// A writer keeps the indexes' busy pages in memory, and copies the log into the file less often.
/// SQLite walks the whole cache at most commits, so a larger one is slower.
const WRITER_PRAGMAS: &str =
    "PRAGMA cache_size = -16000; PRAGMA wal_autocheckpoint = 7500; PRAGMA foreign_keys = ON";

/// Stripe waits ten seconds for a webhook's answer, so give up on the database before that.
pub(super) const PATIENCE: Duration = Duration::from_secs(8);

impl Db {
    pub async fn sqlite(file: &Path, clock: Clock) -> Result<Self> {
        let file = std::path::absolute(file)?;
        let address = url::Url::from_file_path(&file)
            .map_err(|()| Error::fault("DATA_DIR must be the path of a folder"))?;
        let options = options(&format!("sqlite://{}?mode=rwc", address.path()))?;
        let pool = |size, pragmas: &'static [&'static str]| {
            limits(size)
                .test_before_acquire(false)
                .after_connect(move |connection, _| {
                    Box::pin(async move {
                        connection
                            .execute(AssertSqlSafe(pragmas.join("; ")))
                            .await
                            .map(drop)
                    })
                })
        };
        // SQLite has no migration lock, and a command may start at the same moment as the server.
        let turn = std::fs::File::create(file.with_extension("lock"))?;
        let turn = tokio::task::spawn_blocking(move || turn.lock().map(|()| turn)).await??;
        let writer = pool(1, &[PRAGMAS, WRITER_PRAGMAS])
            .connect_with(options.clone())
            .await?;
        SQLITE.run(&writer).await?;
        drop(turn);
        let seat = Some(Arc::new(Mutex::new(Seat {
            file,
            connection: None,
        })));
        Ok(Self {
            seat,
            ..Self::new(
                Engine::Sqlite,
                pool(6, &[PRAGMAS]).connect_lazy_with(options),
                writer,
                clock,
            )
        })
    }

    /// Nodes that start together take turns at migrating, under an advisory lock.
    pub async fn postgres(url: &str, clock: Clock) -> Result<Self> {
        let pool = limits(16)
            .test_before_acquire(false)
            // A connection that has rested may have outlived a restart of the server. A busy one need not be asked.
            .before_acquire(|connection, rested| {
                Box::pin(async move {
                    Ok(rested.idle_for < Duration::from_millis(250)
                        || sqlx::Connection::ping(connection).await.is_ok())
                })
            })
            .connect_with(options(url)?)
            .await?;
        POSTGRES.run(&pool).await?;
        Ok(Self::new(Engine::Postgres, pool.clone(), pool, clock))
    }

    fn new(engine: Engine, readers: AnyPool, writer: AnyPool, clock: Clock) -> Self {
        Self {
            engine,
            readers,
            writer,
            seat: None,
            clock,
            work: Default::default(),
        }
    }
}

/// A second writer to a file that [`Db::sqlite`] has opened.
pub(super) fn directly(file: &Path) -> Result<rusqlite::Connection> {
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = rusqlite::Connection::open_with_flags(file, flags)?;
    connection.execute_batch(&[PRAGMAS, WRITER_PRAGMAS].join("; "))?;
    connection.set_prepared_statement_cache_capacity(32);
    Ok(connection)
}

fn options(url: &str) -> Result<AnyConnectOptions> {
    sqlx::any::install_default_drivers();
    Ok(AnyConnectOptions::from_str(url)?.disable_statement_logging())
}

fn limits(connections: u32) -> AnyPoolOptions {
    AnyPoolOptions::new()
        .max_connections(connections)
        .acquire_timeout(PATIENCE)
}
