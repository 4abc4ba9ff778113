//! Follows an inquiry or a chargeback from its opening to its close. An inquiry that becomes a
//! chargeback keeps its id, opens a second time, and needs a second answer.

use super::{Dispute, Kind, buyer, page};
use crate::{
    Result, Shop,
    accounts::Account,
    db::{Tx, sql},
    outbox::alerts,
    payments::{
        Payment,
        reviews::{self, Reason},
    },
    records::{tickets::Ticket, timeline},
    refunds::{self, Reversal},
    services::stripe::{self, DisputeStatus},
    values::{address::EmailAddress, clock::Time, ids::DisputeId, money::Money},
};

/// `ticket` was taken before `dispute` was fetched.
pub async fn sync(
    shop: &Shop,
    ticket: Ticket,
    dispute: &stripe::Dispute,
    payment: &Payment,
) -> Result<()> {
    let buyer = if dispute.status.is_chargeback() {
        buyer::address(shop, payment).await?
    } else {
        None
    };
    let tx = shop.db.begin().await?;
    if !ticket.redeem(&tx).await? {
        return Ok(());
    }
    if let Some(account) = &payment.account_id {
        Account::locked(&tx, account).await?;
    }
    Payment::lock(&tx, &payment.number).await?;
    let before = Dispute::stored((&tx).into(), &dispute.id).await?;
    let before = before.as_ref();
    save(&tx, dispute, payment, before).await?;
    if before.is_none_or(|old| old.kind != kind_of(dispute)) {
        opened(shop, &tx, dispute, payment, buyer).await?;
    }
    let change = change_in_revenue(dispute, payment, before);
    payment.count_revenue(shop, &tx, tx.now, &change).await?;
    if dispute.status.is_closed() && before.is_none_or(|old| old.status != dispute.status) {
        closed(shop, &tx, dispute, payment).await?;
    }
    tx.commit().await
}

/// Records a dispute from before the shop was installed. The owner has dealt with its buyer, so
/// nobody is suspended.
pub async fn inherit(shop: &Shop, dispute: &stripe::Dispute, payment: &Payment) -> Result<()> {
    let tx = shop.db.begin().await?;
    Payment::lock(&tx, &payment.number).await?;
    if Dispute::stored((&tx).into(), &dispute.id).await?.is_some() {
        return Ok(());
    }
    save(&tx, dispute, payment, None).await?;
    let opened_at = Time::from_seconds(dispute.created);
    let change = change_in_revenue(dispute, payment, None);
    payment.count_revenue(shop, &tx, opened_at, &change).await?;
    let step = format!("{} from before the shop", kind_of(dispute).name());
    timeline::add(&tx, &payment.number, &step).await?;
    tx.commit().await
}

fn kind_of(dispute: &stripe::Dispute) -> Kind {
    if dispute.status.is_chargeback() {
        Kind::Chargeback
    } else {
        Kind::Inquiry
    }
}

async fn save(
    tx: &Tx,
    dispute: &stripe::Dispute,
    payment: &Payment,
    before: Option<&Dispute>,
) -> Result<()> {
    let first_closed_at = before.and_then(|old| old.closed_at).unwrap_or(tx.now);
    sql!(
        "INSERT INTO disputes
             (id, number, kind, status, reason, amount, currency, opened_at, due_at, closed_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)
         ON CONFLICT (id) DO UPDATE
         SET kind = $3, status = $4, amount = $6, due_at = $9, closed_at = $10,
             staged_at = CASE WHEN disputes.kind = $3 THEN disputes.staged_at END,
             submitted_at = CASE WHEN disputes.kind = $3 THEN disputes.submitted_at END",
        dispute.id,
        payment.number,
        kind_of(dispute),
        dispute.status,
        dispute.reason,
        dispute.amount,
        dispute.currency,
        Time::from_seconds(dispute.created),
        dispute.evidence_due_at(),
        dispute.status.is_closed().then_some(first_closed_at)
    )
    .run(tx)
    .await?;
    Ok(())
}

async fn opened(
    shop: &Shop,
    tx: &Tx,
    dispute: &stripe::Dispute,
    payment: &Payment,
    buyer: Option<EmailAddress>,
) -> Result<()> {
    let outcome = if dispute.status.is_chargeback() {
        refunds::void_undelivered(tx, payment, Reversal::Chargeback).await?;
        buyer::suspend_for(shop, tx, &dispute.id, payment, buyer).await?
    } else {
        "Nobody was suspended."
    };
    let kind = kind_of(dispute).name();
    timeline::add(tx, &payment.number, &format!("{kind} opened")).await?;
    let title = format!("{kind} on order {}", payment.number);
    let mut detail = format!("{} is disputed. {outcome}", dispute.disputed());
    if let Some(due) = dispute.evidence_due_at() {
        detail += &format!(" Evidence is due by {}.", shop.settings.moment(due));
    }
    alerts::raise(shop, tx, &title, &detail, &page(&dispute.id)).await
}

/// A lost dispute comes off the revenue, and goes back if the bank changes its mind.
fn change_in_revenue(
    dispute: &stripe::Dispute,
    payment: &Payment,
    before: Option<&Dispute>,
) -> Money {
    let mut change = payment.total.with_cents(0);
    if let Some(old) = before
        && old.status == DisputeStatus::Lost
    {
        change = change.plus(&old.amount);
    }
    if dispute.status == DisputeStatus::Lost {
        change = change.minus(&dispute.disputed());
    }
    change
}

async fn closed(shop: &Shop, tx: &Tx, dispute: &stripe::Dispute, payment: &Payment) -> Result<()> {
    let step = format!(
        "{} closed: {}",
        kind_of(dispute).name(),
        dispute.status.words()
    );
    timeline::add(tx, &payment.number, &step).await?;
    if dispute.status == DisputeStatus::Won {
        won(shop, tx, &dispute.id, payment).await?;
    }
    Ok(())
}

/// The money is ours again, so work that was voided has been paid for and not delivered.
async fn won(shop: &Shop, tx: &Tx, id: &DisputeId, payment: &Payment) -> Result<()> {
    // While the owner was still being asked whether to suspend, there is nothing to lift.
    sql!(
        "UPDATE disputes SET question = CASE WHEN question IS NULL THEN 'lift' END WHERE id = $1",
        id
    )
    .run(tx)
    .await?;
    let voided = sql!(
        "SELECT 1 FROM orders WHERE number = $1 AND failure = 'charged_back'
         UNION ALL SELECT 1 FROM executions WHERE number = $1 AND failure = 'charged_back'",
        payment.number
    );
    if voided.exists(tx).await? {
        reviews::open(shop, tx, &payment.number, Reason::BoughtNothing).await?;
    }
    let title = format!("You won the dispute on order {}", payment.number);
    let detail = "If the buyer was suspended, they stay so until you lift it.";
    alerts::raise(shop, tx, &title, detail, &page(id)).await
}
