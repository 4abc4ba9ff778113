//! An order, and what its buyer may see of it.

use serde::{Deserialize, Serialize};

use super::{
    Ruling,
    forgetting::{self, AtStripe},
    metadata,
    revision::{self, Revision},
    writing::Flaw,
};
use crate::{
    Error, Result, Shop,
    db::{On, Tx, sql},
    records::timeline,
    services::stripe::Session,
    values::{
        catalogue::VerdictTier,
        clock::Time,
        ids::{OrderNumber, SessionId},
        network::Network,
        private::SealedSession,
        text_enum,
    },
};

text_enum! {
    pub enum Status {
        AwaitingPayment = "awaiting_payment",
        Working = "working",
        Ready = "ready",
        Failed = "failed",
    }
}

text_enum! {
    pub enum Failure {
        Expired = "expired",
        PaymentFailed = "payment_failed",
        /// Paid, and held for a refund review before any work began.
        Held = "held",
        NoAnswer = "no_answer",
        Refunded = "refunded",
        ChargedBack = "charged_back",
    }
}

#[derive(sqlx::FromRow)]
pub struct Order {
    pub number: OrderNumber,
    pub(super) sealed_session: SealedSession,
    /// None when the order named no tier of ours.
    pub tier: Option<VerdictTier>,
    pub status: Status,
    pub failure: Option<Failure>,
    pub(super) sealed_question: Option<String>,
    pub(super) sealed_ruling: Option<String>,
    pub paid_at: Option<Time>,
    pub ready_at: Option<Time>,
    pub mailed_at: Option<Time>,
    pub erased_at: Option<Time>,
    pub at_stripe: Option<AtStripe>,
    pub revision: Option<revision::Stage>,
    pub(super) sealed_revision: Option<String>,
    pub(super) votes: i64,
}

/// The ruling, with the question as it may be shown.
#[derive(Serialize, Deserialize)]
pub struct Delivered {
    pub question: String,
    pub ruling: Ruling,
    pub flaw: Option<Flaw>,
}

impl Order {
    pub async fn numbered(on: On<'_>, number: &OrderNumber) -> Result<Option<Self>> {
        sql!("SELECT * FROM orders WHERE number = $1", number)
            .first(on)
            .await
    }

    pub async fn of_session(shop: &Shop, session_id: &SessionId) -> Result<Option<Self>> {
        let hash = shop.vault.session_hash(session_id);
        sql!("SELECT * FROM orders WHERE session_hash = $1", hash)
            .first(&shop.db)
            .await
    }

    /// For a buyer who acts on their verdict.
    pub(super) async fn number_of(shop: &Shop, session_id: &SessionId) -> Result<OrderNumber> {
        let order = Self::of_session(shop, session_id).await?;
        Ok(order.ok_or_else(|| Error::not_found("that order"))?.number)
    }

    /// The order and its verdict, which nobody can delete or change until `tx` ends.
    pub(super) async fn held(
        shop: &Shop,
        tx: &Tx,
        number: &OrderNumber,
    ) -> Result<(Self, Delivered)> {
        let lock = sql!(
            "UPDATE orders SET votes = votes WHERE number = $1 RETURNING *",
            number
        );
        let order: Option<Self> = lock.first(tx).await?;
        let order = order.ok_or_else(|| Error::not_found("that order"))?;
        match order.delivered(shop)? {
            Some(delivered) => Ok((order, delivered)),
            None if order.erased_at.is_some() => {
                Err(Error::NotFound("This verdict has been deleted.".into()))
            }
            None => Err(Error::conflict("This order has no verdict.")),
        }
    }

    pub(super) fn link(&self, shop: &Shop) -> Result<String> {
        let session_id = self.sealed_session.open(&shop.vault)?;
        Ok(shop.settings.link(&format!("/result/{session_id}")))
    }

    pub(super) fn delivered(&self, shop: &Shop) -> Result<Option<Delivered>> {
        self.sealed_ruling
            .as_deref()
            .map(|sealed| shop.vault.open(sealed))
            .transpose()
    }

    /// The latest that was asked for, once it has been written or has failed.
    pub(super) fn revised(&self, shop: &Shop) -> Result<Option<Revision>> {
        let sealed = self.sealed_revision.as_deref();
        sealed
            .filter(|_| self.revision != Some(revision::Stage::Working))
            .map(|sealed| shop.vault.open(sealed))
            .transpose()
    }

    pub fn has_voted(&self) -> bool {
        self.votes > 0
    }

    pub fn can_run_again(&self) -> bool {
        self.failure == Some(Failure::NoAnswer) && self.sealed_question.is_some()
    }
}

pub struct Outcome {
    /// None for a Payment Link's buyer who has arrived before the webhook.
    pub order: Option<Order>,
    pub delivered: Option<Delivered>,
    pub revision: Option<Revision>,
}

impl Outcome {
    pub fn status(&self) -> Status {
        self.order
            .as_ref()
            .map_or(Status::AwaitingPayment, |order| order.status)
    }
}

/// Only reads: opening a page never fulfils an order.
pub async fn outcome(shop: &Shop, session_id: &SessionId, network: Network) -> Result<Outcome> {
    forgetting::heed_during_recovery(shop, session_id).await?;
    if let Some(order) = Order::of_session(shop, session_id).await? {
        return Ok(Outcome {
            delivered: order.delivered(shop)?,
            revision: order.revised(shop)?,
            order: Some(order),
        });
    }
    if !is_an_order_at_stripe(shop, session_id, network).await? {
        return Err(Error::not_found("that order"));
    }
    Ok(Outcome {
        order: None,
        delivered: None,
        revision: None,
    })
}

async fn is_an_order_at_stripe(
    shop: &Shop,
    session_id: &SessionId,
    network: Network,
) -> Result<bool> {
    if !session_id.as_str().starts_with("cs_") {
        return Ok(false);
    }
    shop.limiter.admit_lookup(network)?;
    let session = shop.stripe.find::<Session>(session_id).await?;
    Ok(session.is_some_and(|session| metadata::marks_an_order(&session)))
}

/// Stops a verdict or a revision that has not been delivered. A delivered verdict stays.
pub async fn void(tx: &Tx, number: &OrderNumber, because: Failure) -> Result<()> {
    // The job first, in the order in which its worker takes the same two rows.
    sql!(
        "DELETE FROM jobs WHERE subject = $1 AND kind IN ('write_verdict', 'write_revision')",
        number
    )
    .run(tx)
    .await?;
    sql!(
        "UPDATE orders SET revision = NULL, sealed_revision = NULL
         WHERE number = $1 AND revision = 'working'",
        number
    )
    .run(tx)
    .await?;
    let voided = sql!(
        "UPDATE orders
         SET status = 'failed', failure = $2, sealed_question = NULL
         WHERE number = $1 AND status <> 'ready'",
        number,
        because
    );
    if voided.changed(tx).await? {
        timeline::add(tx, number, "Undelivered work voided").await?;
    }
    Ok(())
}
