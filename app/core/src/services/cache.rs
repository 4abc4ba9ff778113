//! Redis. Nothing depends on it: a call that fails or stalls gives no answer, and Redis is then
//! left alone for a while.

use std::{
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use redis::{
    Cmd, FromRedisValue,
    aio::{ConnectionManager, ConnectionManagerConfig},
};

use crate::Result;

const PATIENCE: Duration = Duration::from_millis(150);
const REST: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub struct Cache {
    connection: ConnectionManager,
    resting_until: Arc<Mutex<Instant>>,
}

impl Cache {
    pub fn new(url: &str) -> Result<Self> {
        let config = ConnectionManagerConfig::new()
            .set_number_of_retries(1)
            .set_connection_timeout(Some(REST));
        let connection =
            ConnectionManager::new_lazy_with_config(redis::Client::open(url)?, config)?;
        Ok(Self {
            connection,
            resting_until: Arc::new(Mutex::new(Instant::now())),
        })
    }

    pub async fn ask<T: FromRedisValue>(&self, command: &Cmd) -> Option<T> {
        if *self.resting_until.lock().ok()? > Instant::now() {
            return None;
        }
        let answer =
            tokio::time::timeout(PATIENCE, command.query_async(&mut self.connection.clone())).await;
        let answer = answer.ok().and_then(|answer| answer.ok());
        if answer.is_none() {
            tracing::warn!("Redis is not answering; carrying on without it");
            *self.resting_until.lock().ok()? = Instant::now() + REST;
        }
        answer
    }
}
