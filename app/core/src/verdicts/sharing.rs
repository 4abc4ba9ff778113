//! Read-only links to a verdict. A link shows what there was when it was made, so a later revision
//! reaches nobody unasked. It holds nothing that leads to the order.

use serde::{Deserialize, Serialize};

use super::{
    Order, Ruling, forgetting,
    revision::{Revision, Stage},
    writing::Flaw,
};
use crate::{
    Error, Result, Shop,
    db::{On, sql},
    values::{
        clock::Time,
        ids::{OrderNumber, SessionId},
        secrets,
    },
};

/// It is stored sealed, so a field is never renamed.
#[derive(Serialize, Deserialize)]
pub struct Share {
    pub token: String,
    pub with_question: bool,
    pub with_revision: bool,
}

impl Share {
    pub fn url(&self, shop: &Shop) -> String {
        shop.settings.link(&format!("/shared/{}", self.token))
    }
}

/// All that a link shows.
pub struct Shared {
    pub question: Option<String>,
    pub ruling: Ruling,
    pub ready_at: Time,
    pub fell_short: bool,
    /// Its addition is empty without the question.
    pub revision: Option<Revision>,
}

/// Asked twice for the same thing, it gives the same link, so an order has four at most.
pub async fn make(shop: &Shop, session_id: &SessionId, with_question: bool) -> Result<Share> {
    let number = Order::number_of(shop, session_id).await?;
    let tx = shop.db.begin().await?;
    let (order, delivered) = Order::held(shop, &tx, &number).await?;
    if delivered.flaw == Some(Flaw::Withheld) {
        return Err(Error::conflict("This order has no verdict to share."));
    }
    let with_revision = order.revision == Some(Stage::Ready);
    let mut made = of(shop, (&tx).into(), &number).await?.into_iter();
    if let Some(same) = made
        .find(|share| share.with_question == with_question && share.with_revision == with_revision)
    {
        return Ok(same);
    }
    let share = Share {
        token: secrets::token(),
        with_question,
        with_revision,
    };
    sql!(
        "INSERT INTO shares (token_hash, number, sealed_share, created_at) VALUES ($1, $2, $3, $4)",
        hash(shop, &share.token),
        number,
        shop.vault.seal(&share),
        tx.now
    )
    .run(&tx)
    .await?;
    tx.commit().await?;
    Ok(share)
}

/// Newest first.
pub async fn of(shop: &Shop, on: On<'_>, number: &OrderNumber) -> Result<Vec<Share>> {
    let sealed = sql!(
        "SELECT sealed_share FROM shares WHERE number = $1 ORDER BY created_at DESC, token_hash",
        number
    );
    let sealed: Vec<String> = sealed.column(on).await?;
    sealed.iter().map(|each| shop.vault.open(each)).collect()
}

pub async fn revoke(shop: &Shop, session_id: &SessionId, token: &str) -> Result<()> {
    let number = Order::number_of(shop, session_id).await?;
    let removal = sql!(
        "DELETE FROM shares WHERE token_hash = $1 AND number = $2",
        hash(shop, token),
        number
    );
    removal.run(&shop.db).await.map(drop)
}

pub async fn read(shop: &Shop, token: &str) -> Result<Shared> {
    let gone = || {
        let message = "This link was revoked, or its verdict was deleted, or it is mistyped.";
        Error::NotFound(message.into())
    };
    let (_, order) = find(shop, token).await?.ok_or_else(gone)?;
    forgetting::heed_during_recovery(shop, &order.sealed_session.open(&shop.vault)?).await?;
    // That may have deleted it.
    let (share, order) = find(shop, token).await?.ok_or_else(gone)?;
    let delivered = order.delivered(shop)?.ok_or_else(gone)?;
    let mut revision = order.revised(shop)?.filter(|_| share.with_revision);
    if !share.with_question {
        revision = revision.map(Revision::without_the_addition);
    }
    Ok(Shared {
        question: share.with_question.then_some(delivered.question),
        ruling: delivered.ruling,
        ready_at: order.ready_at.unwrap_or_default(),
        fell_short: delivered.flaw.is_some(),
        revision,
    })
}

async fn find(shop: &Shop, token: &str) -> Result<Option<(Share, Order)>> {
    let row = sql!(
        "SELECT number, sealed_share FROM shares WHERE token_hash = $1",
        hash(shop, token)
    );
    let Some((number, sealed)) = row.first::<(OrderNumber, String)>(&shop.db).await? else {
        return Ok(None);
    };
    let share = shop.vault.open(&sealed)?;
    let order = Order::numbered((&shop.db).into(), &number).await?;
    Ok(order.map(|order| (share, order)))
}

fn hash(shop: &Shop, token: &str) -> String {
    shop.vault.hash("share", token)
}
