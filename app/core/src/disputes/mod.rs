//! Inquiries, fraud warnings and chargebacks. Only a chargeback suspends anybody.

pub mod buyer;
pub mod evidence;

use crate::{
    Error, Result, Shop,
    accounts::Account,
    db::{Db, Tx, sql},
    outbox::alerts,
    payments::{Payment, reviews, reviews::Reason},
    records::{tickets::Ticket, timeline},
    refunds,
    refunds::Reversal,
    services::stripe,
    values::{clock::Time, money::Money, text_enum},
};

text_enum! {
    pub enum Kind { FraudWarning = "fraud_warning", Inquiry = "inquiry", Chargeback = "chargeback" }
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::FraudWarning => "Fraud warning",
            Self::Inquiry => "Inquiry",
            Self::Chargeback => "Chargeback",
        }
    }
}

text_enum! {
    /// A decision that waits for the owner.
    pub enum Question { Suspend = "suspend", Lift = "lift" }
}

impl Question {
    pub fn words(self) -> &'static str {
        match self {
            Self::Suspend => {
                "The address on this order has a paid-up subscription, and a guest's address is unproven. Suspend it?"
            }
            Self::Lift => "You won this dispute. Lift the buyer's suspension?",
        }
    }
}

#[derive(Clone, sqlx::FromRow)]
pub struct Dispute {
    pub id: String,
    pub number: String,
    pub kind: Kind,
    pub status: String,
    pub reason: String,
    pub amount: i64,
    pub currency: String,
    pub opened_at: Time,
    pub due_at: Option<Time>,
    pub closed_at: Option<Time>,
    pub question: Option<Question>,
    pub evidence: Option<String>,
    pub staged_at: Option<Time>,
    pub submitted_at: Option<Time>,
}

impl Dispute {
    pub async fn find(db: &Db, id: &str) -> Result<Self> {
        sql!("SELECT * FROM disputes WHERE id = $1", id)
            .first(db)
            .await?
            .ok_or_else(|| Error::not_found("that dispute"))
    }
}

/// `ticket` was taken before `dispute` was fetched.
pub async fn sync(
    shop: &Shop,
    ticket: Ticket,
    dispute: &stripe::Dispute,
    payment: &Payment,
) -> Result<()> {
    let is_chargeback = matches!(
        dispute.status.as_str(),
        "needs_response" | "under_review" | "won" | "lost"
    );
    let kind = if is_chargeback {
        Kind::Chargeback
    } else {
        Kind::Inquiry
    };
    let buyer = if is_chargeback {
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
    let before: Option<Dispute> = sql!("SELECT * FROM disputes WHERE id = $1", dispute.id)
        .first(&tx)
        .await?;
    let is_closed = matches!(
        dispute.status.as_str(),
        "won" | "lost" | "warning_closed" | "prevented"
    );
    let due_at = dispute
        .evidence_details
        .due_by
        .filter(|due| *due > 0)
        .map(Time::from_seconds);
    sql!(
        "INSERT INTO disputes (id, number, kind, status, reason, amount, currency, opened_at, due_at, closed_at)
         VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)
         ON CONFLICT (id) DO UPDATE SET kind = $3, status = $4, amount = $6, due_at = $9, closed_at = $10",
        dispute.id,
        payment.number,
        kind,
        dispute.status,
        dispute.reason,
        dispute.amount,
        dispute.currency,
        Time::from_seconds(dispute.created),
        due_at,
        is_closed.then(|| before.as_ref().and_then(|old| old.closed_at).unwrap_or(tx.now))
    )
    .run(&tx)
    .await?;
    let (page, number) = (format!("/admin/disputes/{}", dispute.id), &payment.number);
    if before.as_ref().is_none_or(|old| old.kind != kind) {
        let mut outcome = "Nobody was suspended.";
        if is_chargeback {
            refunds::void_undelivered(&tx, payment, Reversal::Chargeback).await?;
            outcome = buyer::suspend_for(shop, &tx, &dispute.id, payment, buyer).await?;
        }
        let deadline = due_at
            .map(|due| format!(" Evidence is due by {}.", shop.settings.moment(due)))
            .unwrap_or_default();
        let detail = format!(
            "{} is disputed. {outcome}{deadline}",
            Money::new(dispute.amount, &dispute.currency)
        );
        timeline::add(&tx, number, &format!("{} opened", kind.name())).await?;
        alerts::raise(
            shop,
            &tx,
            &format!("{} on order {number}", kind.name()),
            &detail,
            &page,
        )
        .await?;
    }
    let lost = |status: &str, amount: i64| if status == "lost" { amount } else { 0 };
    let lost_before = before
        .as_ref()
        .map_or(0, |old| lost(&old.status, old.amount));
    payment
        .count_revenue(
            shop,
            &tx,
            tx.now,
            lost_before - lost(&dispute.status, dispute.amount),
        )
        .await?;
    if is_closed && before.is_none_or(|old| old.status != dispute.status) {
        timeline::add(
            &tx,
            number,
            &format!(
                "{} closed: {}",
                kind.name(),
                dispute.status.replace('_', " ")
            ),
        )
        .await?;
        if dispute.status == "won" {
            won(shop, &tx, &dispute.id, payment, &page).await?;
        }
    }
    tx.commit().await
}

/// The money is ours again, so work that was voided has now been paid for and not delivered.
async fn won(shop: &Shop, tx: &Tx, id: &str, payment: &Payment, page: &str) -> Result<()> {
    sql!(
        "UPDATE disputes SET question = CASE WHEN question IS NULL THEN 'lift' END WHERE id = $1",
        id
    )
    .run(tx)
    .await?;
    if sql!("SELECT 1 FROM orders WHERE number = $1 AND failure = 'charged_back'
                  UNION ALL SELECT 1 FROM executions WHERE number = $1 AND failure = 'charged_back'", payment.number).exists(tx).await? {
        reviews::open(shop, tx, &payment.number, Reason::BoughtNothing).await?;
    }
    let detail = "If the buyer was suspended, they stay so until you lift it.";
    alerts::raise(
        shop,
        tx,
        &format!("You won the dispute on order {}", payment.number),
        detail,
        page,
    )
    .await
}

/// A refund now often prevents the chargeback, so the warning opens a review, which alerts the owner.
pub async fn warn_of_fraud(
    shop: &Shop,
    warning: &stripe::FraudWarning,
    payment: &Payment,
) -> Result<()> {
    let tx = shop.db.begin().await?;
    let is_new = sql!(
        "INSERT INTO disputes (id, number, kind, status, reason, amount, currency, opened_at, closed_at)
         VALUES ($1, $2, 'fraud_warning', 'noted', $3, $4, $5, $6, $6) ON CONFLICT DO NOTHING",
        warning.id,
        payment.number,
        warning.fraud_type,
        payment.total,
        payment.currency,
        Time::from_seconds(warning.created)
    );
    if is_new.changed(&tx).await? {
        timeline::add(&tx, &payment.number, "Early fraud warning").await?;
        let is_reviewed = sql!(
            "SELECT 1 FROM reviews WHERE number = $1 AND status = 'open'",
            payment.number
        )
        .exists(&tx)
        .await?;
        if is_reviewed || payment.refundable((&tx).into()).await? == 0 {
            let (title, page) = (
                format!("Fraud warning on order {}", payment.number),
                format!("/admin/disputes/{}", warning.id),
            );
            alerts::raise(shop, &tx, &title, "Nobody was suspended.", &page).await?;
        } else {
            reviews::open(shop, &tx, &payment.number, Reason::FraudWarning).await?;
        }
    }
    tx.commit().await
}
