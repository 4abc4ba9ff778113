//! Reading and changing a browser's conversations.

use super::{
    ChatKey, Conversation, Exchange, Heading, Progress, Which,
    conversation::one_line,
    pulse,
    shelf::{Entry, Shelf, not_here},
};
use crate::{
    Error, Result, Shop,
    values::{
        ids::{ConversationId, ExchangeId},
        typed,
    },
};

const TITLE_CHARACTERS: usize = 80;

/// The latest first.
pub async fn list(shop: &Shop, key: &ChatKey) -> Result<Vec<Heading>> {
    let entries = Shelf::to_read(shop, key).await?.entries;
    Ok(entries.into_iter().map(|entry| entry.heading).collect())
}

pub async fn read(shop: &Shop, key: &ChatKey, which: &Which) -> Result<Option<Conversation>> {
    let shelf = Shelf::to_read(shop, key).await?;
    match shelf.find(which) {
        Some(entry) => as_it_stands(&shelf, entry).await.map(Some),
        None => Ok(None),
    }
}

pub async fn read_all(shop: &Shop, key: &ChatKey) -> Result<Vec<Conversation>> {
    let shelf = Shelf::to_read(shop, key).await?;
    let mut conversations = Vec::new();
    for entry in &shelf.entries {
        conversations.push(as_it_stands(&shelf, entry).await?);
    }
    Ok(conversations)
}

/// The conversation that a message would go in, which is empty if it would be a new one.
pub(super) async fn read_to_add(shop: &Shop, key: &ChatKey, which: &Which) -> Result<Conversation> {
    let shelf = Shelf::to_read(shop, key).await?;
    as_it_stands(&shelf, &shelf.find_or_start(which)?).await
}

/// A reply that nobody is writing any more is cut. A writer stores its ending before it gives up
/// its pulse, and both are read at one moment, so a reply that has just ended is not taken for cut.
async fn as_it_stands(shelf: &Shelf<'_>, entry: &Entry) -> Result<Conversation> {
    let mut conversation = shelf.open(entry).await?;
    for exchange in &mut conversation.exchanges {
        if exchange.progress == Progress::Writing
            && !pulse::is_beating((&shelf.tx).into(), &exchange.id, shelf.tx.now).await?
        {
            exchange.progress = Progress::Cut;
        }
    }
    Ok(conversation)
}

pub async fn rename(shop: &Shop, key: &ChatKey, id: &ConversationId, title: &str) -> Result<()> {
    let title = typed::required("title", "title", &one_line(title), TITLE_CHARACTERS)?;
    let title = shop.voice.answering(&title).mask(&title);
    let was_found = amend(shop, key, id, |conversation| {
        conversation.heading.name = Some(title);
    });
    if !was_found.await? {
        return Err(not_here());
    }
    Ok(())
}

pub async fn forget(shop: &Shop, key: &ChatKey, which: &Which) -> Result<()> {
    let shelf = Shelf::to_change(shop, key).await?;
    match shelf.find(which).cloned() {
        Some(entry) => shelf.delete(&entry).await,
        None => Ok(()),
    }
}

pub async fn forget_all(shop: &Shop, key: &ChatKey) -> Result<()> {
    Shelf::to_change(shop, key).await?.delete_all().await
}

/// Keeps a message for later, in place of any that was waiting. An empty one keeps nothing.
pub(super) async fn hold(shop: &Shop, key: &ChatKey, which: &Which, message: &str) -> Result<()> {
    let held = write_in(shop, key, which, |conversation| {
        if conversation.exchanges.is_empty() {
            let shown = shop.voice.answering(message).mask(message);
            conversation.heading.open_with(&shown);
        }
        conversation.heading.unsent = (!message.is_empty()).then(|| message.to_owned());
        Ok(())
    });
    held.await.map(drop)
}

/// An exchange's place in a conversation, while its reply is being written.
pub(super) struct Place {
    key: ChatKey,
    pub conversation: ConversationId,
    exchange: ExchangeId,
    /// What a retry has taken the place of.
    replaced: Option<Exchange>,
}

impl Place {
    /// Adds the exchange at the end, where it may replace the last.
    pub async fn take(
        shop: &Shop,
        key: &ChatKey,
        which: &Which,
        exchange: Exchange,
        replaced: Option<Exchange>,
    ) -> Result<Self> {
        let id = exchange.id.clone();
        let added = write_in(shop, key, which, |conversation| {
            let Conversation { heading, exchanges } = conversation;
            match &replaced {
                Some(old) => {
                    let last = exchanges.pop_if(|last| last.id == old.id);
                    last.ok_or_else(not_the_last)?;
                }
                None => {
                    heading.unsent = None;
                    if exchanges.is_empty() {
                        heading.open_with(&exchange.message);
                    }
                }
            }
            exchanges.push(exchange);
            Ok(())
        });
        Ok(Self {
            conversation: added.await?,
            key: key.clone(),
            exchange: id,
            replaced,
        })
    }

    /// What was deleted meanwhile stays deleted.
    pub async fn update(&self, shop: &Shop, change: impl FnOnce(&mut Exchange)) -> Result<()> {
        let updated = amend(shop, &self.key, &self.conversation, |conversation| {
            if let Some(exchange) = conversation.exchange(&self.exchange) {
                change(exchange);
            }
        });
        updated.await.map(drop)
    }

    /// Takes the exchange out again, and puts back what it replaced.
    pub async fn give_up(&self, shop: &Shop) -> Result<()> {
        if let Some(replaced) = self.replaced.clone() {
            return self.update(shop, |exchange| *exchange = replaced).await;
        }
        let removed = amend(shop, &self.key, &self.conversation, |conversation| {
            let exchanges = &mut conversation.exchanges;
            exchanges.retain(|each| each.id != self.exchange);
        });
        removed.await.map(drop)
    }
}

pub(super) fn not_the_last() -> Error {
    Error::conflict("Only the last reply can be tried again, once it has ended. Reload the page.")
}

/// Starts the conversation if need be, and makes it the latest.
async fn write_in(
    shop: &Shop,
    key: &ChatKey,
    which: &Which,
    change: impl FnOnce(&mut Conversation) -> Result<()>,
) -> Result<ConversationId> {
    let shelf = Shelf::to_change(shop, key).await?;
    let entry = shelf.find_or_start(which)?;
    let mut conversation = shelf.open(&entry).await?;
    change(&mut conversation)?;
    shelf.move_to_top(&mut conversation.heading);
    shelf.save(&entry, conversation).await?;
    Ok(entry.heading.id)
}

/// Leaves the conversation where it is in the list. False if it is gone.
async fn amend(
    shop: &Shop,
    key: &ChatKey,
    id: &ConversationId,
    change: impl FnOnce(&mut Conversation),
) -> Result<bool> {
    let shelf = Shelf::to_change(shop, key).await?;
    let Some(entry) = shelf.find(&Which::One(id.clone())).cloned() else {
        return Ok(false);
    };
    let mut conversation = shelf.open(&entry).await?;
    change(&mut conversation);
    shelf.save(&entry, conversation).await?;
    Ok(true)
}
