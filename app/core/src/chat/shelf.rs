//! Where a browser's conversations are stored.
//!
//! A browser has a fixed number of places, and the id of the row in each is a hash of its key. So
//! the key finds them all with no index, and the database cannot even tell which are one browser's.
//! No transaction here touches a row that belongs to an account or a network.

use super::{ChatKey, Conversation, Exchange, Heading, Progress, Which};
use crate::{
    Error, Result, Shop,
    db::{Tx, sql},
    values::{clock::DAY, ids::ConversationId},
};

const PLACES: usize = 100;

pub(super) struct Shelf<'a> {
    shop: &'a Shop,
    key: &'a ChatKey,
    pub tx: Tx,
    /// The latest first.
    pub entries: Vec<Entry>,
}

#[derive(Clone)]
pub(super) struct Entry {
    row: String,
    pub heading: Heading,
}

impl<'a> Shelf<'a> {
    pub async fn to_read(shop: &'a Shop, key: &'a ChatKey) -> Result<Self> {
        Self::list(shop, key, shop.db.snapshot().await?).await
    }

    /// Other changes by the same browser wait for this one.
    pub async fn to_change(shop: &'a Shop, key: &'a ChatKey) -> Result<Self> {
        let tx = shop.db.begin().await?;
        tx.lock(&key.row(shop, 0)).await?;
        Self::list(shop, key, tx).await
    }

    async fn list(shop: &'a Shop, key: &'a ChatKey, tx: Tx) -> Result<Self> {
        let rows: Vec<(String, Option<String>)> = sql!(
            "SELECT id, sealed_heading FROM transcripts
             WHERE id IN (SELECT value ->> 0 FROM JSON_ROWS($1)) AND expires_at > $2",
            every_row(shop, key)?,
            tx.now
        )
        .all(&tx)
        .await?;
        let mut shelf = Self {
            shop,
            key,
            tx,
            entries: Vec::new(),
        };
        for (row, sealed) in rows {
            let heading = match sealed {
                Some(sealed) => key.vault(shop).open(&sealed)?,
                None => shelf.make_heading(&row).await?,
            };
            shelf.entries.push(Entry { row, heading });
        }
        shelf.entries.sort_by_key(|entry| -entry.heading.rank);
        Ok(shelf)
    }

    /// For a conversation from before they had headings. Its id is the same each time.
    async fn make_heading(&self, row: &str) -> Result<Heading> {
        let exchanges = self.exchanges_in(row).await?;
        let hash = self.key.vault(self.shop).hash("conversation", row);
        let mut heading = Heading {
            id: format!("conv_{}", &hash[..20]).parse()?,
            has_exchanges: true,
            written_at: exchanges.last().map_or(self.tx.now, |last| last.at),
            ..Heading::default()
        };
        heading.open_with(exchanges.first().map_or("", |first| &first.message));
        Ok(heading)
    }

    pub fn find(&self, which: &Which) -> Option<&Entry> {
        self.entries.iter().find(|entry| match which {
            Which::Latest => true,
            Which::New => !entry.heading.has_exchanges,
            Which::One(id) => entry.heading.id == *id,
        })
    }

    /// The conversation that a message would go in. A new one is not stored until it is saved.
    pub fn find_or_start(&self, which: &Which) -> Result<Entry> {
        if let Some(entry) = self.find(which) {
            return Ok(entry.clone());
        }
        if matches!(which, Which::One(_)) {
            return Err(not_here());
        }
        let is_free = |row: &String| self.entries.iter().all(|entry| entry.row != *row);
        let mut rows = (0..PLACES).map(|place| self.key.row(self.shop, place));
        let row = rows.find(is_free).ok_or_else(|| {
            Error::conflict(format!(
                "This browser holds {PLACES} conversations, which is the most. \
                 Delete one to start another."
            ))
        })?;
        let heading = Heading {
            id: ConversationId::generate(),
            ..Heading::default()
        };
        Ok(Entry { row, heading })
    }

    pub async fn open(&self, entry: &Entry) -> Result<Conversation> {
        Ok(Conversation {
            heading: entry.heading.clone(),
            exchanges: self.exchanges_in(&entry.row).await?,
        })
    }

    async fn exchanges_in(&self, row: &str) -> Result<Vec<Exchange>> {
        let now = self.tx.now;
        let sealed = sql!(
            "SELECT sealed_exchanges FROM transcripts WHERE id = $1 AND expires_at > $2",
            row,
            now
        );
        let Some(sealed) = sealed.value::<String>(&self.tx).await? else {
            return Ok(Vec::new());
        };
        let mut exchanges: Vec<Exchange> = self.key.vault(self.shop).open(&sealed)?;
        exchanges.retain(|each| now < each.at + 30 * DAY);
        // An exchange from before they had a progress shows only by its answer whether it ended.
        for exchange in &mut exchanges {
            if exchange.answer.is_none() && exchange.progress == Progress::Whole {
                exchange.progress = Progress::Cut;
                exchange.has_free_retry = true;
            }
        }
        Ok(exchanges)
    }

    pub fn move_to_top(&self, heading: &mut Heading) {
        heading.written_at = self.tx.now;
        heading.rank = self.entries.first().map_or(0, |top| top.heading.rank) + 1;
    }

    /// A conversation with nothing in it is deleted.
    pub async fn save(self, entry: &Entry, mut conversation: Conversation) -> Result<()> {
        conversation.trim();
        let Conversation {
            mut heading,
            exchanges,
        } = conversation;
        heading.has_exchanges = !exchanges.is_empty();
        if !heading.has_exchanges && heading.unsent.is_none() {
            return self.delete(entry).await;
        }
        let vault = self.key.vault(self.shop);
        sql!(
            "INSERT INTO transcripts (id, sealed_heading, sealed_exchanges, expires_at)
             VALUES ($1, $2, $3, $4)
             ON CONFLICT (id) DO UPDATE
             SET sealed_heading = $2, sealed_exchanges = $3, expires_at = $4",
            entry.row,
            vault.seal(&heading),
            vault.seal(&exchanges),
            // An exact time could be matched with a sign-in or a payment.
            heading.written_at.end_of(DAY) + 29 * DAY
        )
        .run(&self.tx)
        .await?;
        self.tx.commit().await
    }

    pub async fn delete(self, entry: &Entry) -> Result<()> {
        sql!("DELETE FROM transcripts WHERE id = $1", entry.row)
            .run(&self.tx)
            .await?;
        self.tx.commit().await
    }

    pub async fn delete_all(self) -> Result<()> {
        sql!(
            "DELETE FROM transcripts WHERE id IN (SELECT value ->> 0 FROM JSON_ROWS($1))",
            every_row(self.shop, self.key)?
        )
        .run(&self.tx)
        .await?;
        self.tx.commit().await
    }
}

fn every_row(shop: &Shop, key: &ChatKey) -> Result<String> {
    let rows: Vec<_> = (0..PLACES).map(|place| [key.row(shop, place)]).collect();
    Ok(serde_json::to_string(&rows)?)
}

pub(super) fn not_here() -> Error {
    let message = "That conversation is not in this browser. \
                   It was deleted, or it was begun in another.";
    Error::NotFound(message.into())
}
