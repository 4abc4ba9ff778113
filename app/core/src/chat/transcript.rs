//! A conversation, encrypted under a key that only the browser holds.

use serde::{Deserialize, Serialize};

use super::Answer;
use crate::{
    Result, Shop,
    db::{On, sql},
    values::{
        clock::{DAY, MINUTE, Time},
        secrets,
    },
};

const MOST_EXCHANGES: usize = 100;
const MOST_BYTES: usize = 400_000;

/// The value of the browser's chat cookie. It is stored nowhere.
#[derive(Clone)]
pub struct ChatKey(String);

impl ChatKey {
    pub fn generate() -> Self {
        Self(secrets::token())
    }

    pub fn parse(cookie: &str) -> Option<Self> {
        (cookie.len() == 48 && cookie.bytes().all(|byte| byte.is_ascii_hexdigit()))
            .then(|| Self(cookie.into()))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The key of this browser's trial count. It cannot be matched with the transcript's id.
    pub fn trial(&self, shop: &Shop) -> String {
        shop.vault.hash("trial of browser", &self.0)
    }

    fn id(&self, shop: &Shop) -> String {
        shop.vault.hash("transcript", &self.0)
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Exchange {
    id: String,
    at: Time,
    pub message: String,
    /// None while AETHER is writing.
    pub answer: Option<Answer>,
}

pub async fn read(shop: &Shop, key: &ChatKey) -> Result<Vec<Exchange>> {
    load(shop, (&shop.db).into(), key).await
}

pub async fn forget(shop: &Shop, key: &ChatKey) -> Result<()> {
    sql!("DELETE FROM transcripts WHERE id = $1", key.id(shop))
        .run(&shop.db)
        .await
        .map(drop)
}

/// Adds the message, and returns the id by which to `close` it.
pub(super) async fn open(shop: &Shop, key: &ChatKey, message: &str) -> Result<String> {
    let exchange = Exchange {
        id: secrets::id("x"),
        at: shop.now(),
        message: message.into(),
        answer: None,
    };
    let id = exchange.id.clone();
    edit(shop, key, |exchanges| exchanges.push(exchange))
        .await
        .map(|()| id)
}

/// With no answer, the message is taken out again. A transcript that was deleted meanwhile stays
/// deleted.
pub(super) async fn close(
    shop: &Shop,
    key: &ChatKey,
    id: &str,
    answer: Option<Answer>,
) -> Result<()> {
    edit(shop, key, |exchanges| match answer {
        Some(answer) => exchanges
            .iter_mut()
            .filter(|each| each.id == id)
            .for_each(|each| each.answer = Some(answer.clone())),
        None => exchanges.retain(|each| each.id != id),
    })
    .await
}

async fn edit(shop: &Shop, key: &ChatKey, change: impl FnOnce(&mut Vec<Exchange>)) -> Result<()> {
    let tx = shop.db.begin().await?;
    let id = key.id(shop);
    tx.lock(&id).await?;
    let mut exchanges = load(shop, (&tx).into(), key).await?;
    change(&mut exchanges);
    let size = |each: &Exchange| each.message.len() + each.answer.as_ref().map_or(0, Answer::size);
    while exchanges.len() > MOST_EXCHANGES
        || (exchanges.len() > 1 && exchanges.iter().map(size).sum::<usize>() > MOST_BYTES)
    {
        exchanges.remove(0);
    }
    sql!("DELETE FROM transcripts WHERE id = $1", id)
        .run(&tx)
        .await?;
    if let Some(last) = exchanges.last() {
        let sealed = shop.vault.with(&key.0).seal(&exchanges);
        sql!(
            "INSERT INTO transcripts (id, sealed_exchanges, expires_at) VALUES ($1, $2, $3)",
            id,
            sealed,
            last.at.end_of(DAY) + 29 * DAY
        )
        .run(&tx)
        .await?;
    }
    tx.commit().await
}

async fn load(shop: &Shop, on: On<'_>, key: &ChatKey) -> Result<Vec<Exchange>> {
    let now = shop.now();
    let sealed = sql!(
        "SELECT sealed_exchanges FROM transcripts WHERE id = $1 AND expires_at > $2",
        key.id(shop),
        now
    );
    let Some(sealed) = sealed.value::<String>(on).await? else {
        return Ok(Vec::new());
    };
    let mut exchanges: Vec<Exchange> = shop.vault.with(&key.0).open(&sealed)?;
    // A message still unanswered after so long was cut off by a crash.
    exchanges.retain(|each| {
        now < each.at
            + if each.answer.is_some() {
                30 * DAY
            } else {
                7 * MINUTE
            }
    });
    Ok(exchanges)
}
