//! Mends a difference by doing what its lost event would have done.

use std::collections::BTreeSet;

use super::comparison::{self, Findings, Scope};
use crate::{
    Result, Shop,
    accounts::supporters,
    certificates, disputes,
    events::{handlers, payer},
    jobs::hold,
    membership::earlier,
    services::stripe::{Dispute, Session},
    values::ids::{DisputeId, InvoiceId, PaymentIntentId, SessionId, SubscriptionId},
};

/// A payment must be known before its refund can be, and that before its subscription's paid time.
const PASSES: usize = 3;

/// In the order in which they are made.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mend {
    Session(SessionId),
    Subscription(SubscriptionId),
    Invoice(InvoiceId),
    Refunds(PaymentIntentId),
    Dispute(DisputeId),
    /// The hash of an account's address that has paid as a guest.
    Supporter(String),
}

/// Returns the differences that are left.
pub(super) async fn reconcile(shop: &Shop, scope: Scope) -> Result<Vec<String>> {
    let mut findings = comparison::compare(shop, scope).await?;
    if findings.differences.is_empty() {
        all(shop, &findings).await?;
        return Ok(Vec::new());
    }
    // An order that is found now may turn out in the next pass to have been refunded.
    let passes = async {
        for _ in 0..PASSES {
            all(shop, &findings).await?;
            let before = findings.lines();
            findings = comparison::compare(shop, scope).await?;
            if findings.differences.is_empty() || findings.lines() == before {
                break;
            }
        }
        Ok(findings.lines())
    };
    hold::during(&shop.db, passes).await
}

/// Only an outage stops it. What fails otherwise stays a difference, and is reported as one.
pub(super) async fn all(shop: &Shop, findings: &Findings) -> Result<()> {
    let of_differences = findings.differences.values().flatten();
    let mends: BTreeSet<&Mend> = of_differences.chain(&findings.chores).collect();
    for mend in mends {
        match Box::pin(mend.make(shop)).await {
            Ok(()) => {}
            Err(error) if error.outage().is_some() && !error.is_final() => return Err(error),
            Err(error) => tracing::warn!(%error, "a difference was not mended"),
        }
    }
    Ok(())
}

impl Mend {
    async fn make(&self, shop: &Shop) -> Result<()> {
        match self {
            Self::Session(id) => session(shop, id).await,
            Self::Subscription(id) => {
                let theirs = shop.stripe.fetch(id).await?;
                earlier::adopt(shop, &theirs).await.map(drop)
            }
            Self::Invoice(id) => payer::sync_invoice(shop, id).await.map(drop),
            Self::Refunds(intent) => handlers::sync_refunds(shop, Some(intent)).await.map(drop),
            Self::Dispute(id) => dispute(shop, id).await,
            Self::Supporter(hash) => supporters::mark_and_announce(shop, hash).await,
        }
    }
}

async fn session(shop: &Shop, id: &SessionId) -> Result<()> {
    let session: Session = shop.stripe.fetch(id).await?;
    payer::sync_session(shop, &session).await?;
    if let Some(intent) = session
        .payment_intent
        .as_ref()
        .filter(|_| session.is_paid())
    {
        certificates::payment::authorise(shop, intent).await?;
    }
    Ok(())
}

async fn dispute(shop: &Shop, id: &DisputeId) -> Result<()> {
    let dispute: Dispute = shop.stripe.fetch(id).await?;
    let intent = dispute.payment_intent.as_ref();
    if dispute.created < shop.installed_at().await?.seconds()
        && let Some(payment) = payer::payment(shop, intent, dispute.charge.as_ref()).await?
    {
        disputes::inherit(shop, &dispute, &payment).await?;
    }
    handlers::dispute_changed(shop, id).await.map(drop)
}
