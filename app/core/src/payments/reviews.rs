//! Opening a refund review. A person always decides it; that is in `refunds`.

use super::{Payment, Purchase};
use crate::{
    Error, Result, Shop,
    db::{On, Tx, sql},
    outbox::alerts,
    records::{
        audit::{Admin, Why},
        timeline::{self, Milestone},
    },
    values::{
        clock::Time,
        ids::{OrderNumber, ReviewId},
        text_enum,
    },
};

text_enum! {
    pub enum Reason {
        FailedDelivery = "failed_delivery",
        NoVerdict = "no_verdict",
        FellShort = "fell_short",
        Outage = "outage",
        VersionMismatch = "version_mismatch",
        DamagedMetadata = "damaged_metadata",
        WrongAmount = "wrong_amount",
        DoublePayment = "double_payment",
        SuspendedBuyer = "suspended_buyer",
        BoughtNothing = "bought_nothing",
        FraudWarning = "fraud_warning",
        RefundFailed = "refund_failed",
        Withdrawal = "withdrawal",
        OwnMistake = "own_mistake",
        ChangeOfMind = "change_of_mind",
        Disliked = "disliked",
        Timing = "timing",
        ThirdParty = "third_party",
        Other = "other",
    }
}

impl Reason {
    /// What a customer can choose from.
    pub const OF_CUSTOMERS: [Self; 8] = [
        Self::FailedDelivery,
        Self::DoublePayment,
        Self::OwnMistake,
        Self::ChangeOfMind,
        Self::Disliked,
        Self::Timing,
        Self::ThirdParty,
        Self::Other,
    ];

    pub fn words(self) -> &'static str {
        match self {
            Self::FailedDelivery => "It was not delivered",
            Self::NoVerdict => "No verdict could be given",
            Self::FellShort => "The verdict did not pass the shop's checks",
            Self::Outage => "An outage on our side",
            Self::VersionMismatch => "Paid for another version",
            Self::DamagedMetadata => "The order's details were damaged",
            Self::WrongAmount => "The amount or currency was wrong",
            Self::DoublePayment => "It was paid twice",
            Self::SuspendedBuyer => "The buyer is suspended",
            Self::BoughtNothing => "The payment bought nothing",
            Self::FraudWarning => "The card's issuer suspects fraud",
            Self::RefundFailed => "An earlier refund failed",
            Self::Withdrawal => "The buyer has withdrawn",
            Self::OwnMistake => "A mistake in ordering",
            Self::ChangeOfMind => "A change of mind",
            Self::Disliked => "The result was disappointing",
            Self::Timing => "It came at the wrong time",
            Self::ThirdParty => "Somebody else did not accept it",
            Self::Other => "Something else",
        }
    }

    /// Whether the refund policy counts it as grounds, if it is true.
    pub fn is_ground(self) -> bool {
        self < Self::OwnMistake
    }
}

text_enum! {
    pub enum Opener { System = "system", Customer = "customer", Admin = "admin" }
}

text_enum! {
    pub enum Status {
        Open = "open",
        Approved = "approved",
        Declined = "declined",
        RunAgain = "run_again",
        Settled = "settled",
    }
}

#[derive(Clone, sqlx::FromRow)]
pub struct Review {
    pub id: ReviewId,
    pub number: OrderNumber,
    pub reason: Reason,
    pub opened_by: Opener,
    pub note: String,
    pub status: Status,
    pub opened_at: Time,
    pub decided_at: Option<Time>,
    pub decision: Option<String>,
}

impl Review {
    pub async fn find(on: On<'_>, id: &ReviewId) -> Result<Self> {
        sql!("SELECT * FROM reviews WHERE id = $1", id)
            .first(on)
            .await?
            .ok_or_else(|| Error::not_found("that review"))
    }

    /// The open one, or else the newest.
    pub async fn latest(on: On<'_>, number: &OrderNumber) -> Result<Option<Self>> {
        sql!(
            "SELECT * FROM reviews
             WHERE number = $1
             ORDER BY status = 'open' DESC, opened_at DESC LIMIT 1",
            number
        )
        .first(on)
        .await
    }

    /// Oldest first.
    pub async fn all_open(on: On<'_>) -> Result<Vec<Self>> {
        sql!("SELECT * FROM reviews WHERE status = 'open' ORDER BY opened_at, id")
            .all(on)
            .await
    }

    pub fn page(&self) -> String {
        format!("/admin/refunds/{}", self.id)
    }
}

/// A payment has one open review at most. What the system finds replaces the reason that somebody
/// gave.
pub async fn open(shop: &Shop, tx: &Tx, number: &OrderNumber, reason: Reason) -> Result<()> {
    Payment::lock(tx, number).await?;
    sql!(
        "UPDATE reviews
         SET reason = $2, opened_by = 'system'
         WHERE number = $1 AND status = 'open' AND opened_by <> 'system'",
        number,
        reason
    )
    .run(tx)
    .await?;
    insert(shop, tx, number, reason, Opener::System, &Why::default())
        .await
        .map(drop)
}

/// A customer may ask once for each payment.
pub async fn request(shop: &Shop, number: &OrderNumber, reason: &str, note: &Why) -> Result<()> {
    let reason = Reason::parse(reason).filter(|reason| Reason::OF_CUSTOMERS.contains(reason));
    let reason = reason.ok_or_else(|| Error::invalid("reason", "Choose one of the reasons."))?;
    let tx = shop.db.begin().await?;
    // Words about a verdict would quote its question, which no admin may see.
    let is_verdict = require_refundable(&tx, number).await?.purchase == Purchase::Verdict;
    let note = if is_verdict { &Why::default() } else { note };
    if Review::latest((&tx).into(), number)
        .await?
        .is_some_and(|review| review.status == Status::Open)
    {
        return Ok(());
    }
    if sql!(
        "SELECT 1 FROM reviews WHERE number = $1 AND opened_by = 'customer'",
        number
    )
    .exists(&tx)
    .await?
    {
        let support = &shop.settings.support_email;
        return Err(Error::conflict(format!(
            "This payment has been reviewed. Write to {support} if there is more to say."
        )));
    }
    insert(shop, &tx, number, reason, Opener::Customer, note).await?;
    tx.commit().await
}

/// False when the buyer has withdrawn from this payment before.
pub async fn open_for_withdrawal(shop: &Shop, tx: &Tx, number: &OrderNumber) -> Result<bool> {
    require_refundable(tx, number).await?;
    let earlier = sql!(
        "SELECT 1 FROM timeline WHERE subject = $1 AND milestone = $2",
        number,
        Milestone::Withdrawn
    );
    if earlier.exists(tx).await? {
        return Ok(false);
    }
    let step = "The buyer gave notice of withdrawal";
    timeline::add_milestone(tx, number, Milestone::Withdrawn, step).await?;
    sql!(
        "UPDATE reviews SET reason = $2
         WHERE number = $1 AND status = 'open' AND opened_by = 'customer'",
        number,
        Reason::Withdrawal
    )
    .run(tx)
    .await?;
    let note = Why::default();
    insert(
        shop,
        tx,
        number,
        Reason::Withdrawal,
        Opener::Customer,
        &note,
    )
    .await?;
    Ok(true)
}

pub async fn open_as_admin(
    shop: &Shop,
    by: &Admin,
    number: &OrderNumber,
    reason: Reason,
    why: &Why,
) -> Result<ReviewId> {
    let tx = shop.db.begin().await?;
    let id = open_within(shop, &tx, by, number, reason, why).await?;
    tx.commit().await?;
    Ok(id)
}

pub(crate) async fn open_within(
    shop: &Shop,
    tx: &Tx,
    by: &Admin,
    number: &OrderNumber,
    reason: Reason,
    why: &Why,
) -> Result<ReviewId> {
    require_refundable(tx, number).await?;
    let id = insert(shop, tx, number, reason, Opener::Admin, why).await?;
    let id = id.ok_or_else(|| Error::conflict("This payment has an open review already."))?;
    by.did(tx, "open review", number, why).await?;
    Ok(id)
}

async fn require_refundable(tx: &Tx, number: &OrderNumber) -> Result<Payment> {
    Payment::lock(tx, number).await?;
    let payment = Payment::find(tx.into(), number).await?;
    if !payment.refundable(tx.into()).await?.is_positive() {
        return Err(Error::conflict("Nothing is left to refund on this order."));
    }
    Ok(payment)
}

async fn insert(
    shop: &Shop,
    tx: &Tx,
    number: &OrderNumber,
    reason: Reason,
    by: Opener,
    note: &Why,
) -> Result<Option<ReviewId>> {
    let id = ReviewId::generate();
    let inserted = sql!(
        "INSERT INTO reviews (id, number, reason, opened_by, note, status, opened_at)
         VALUES ($1, $2, $3, $4, $5, 'open', $6) ON CONFLICT DO NOTHING",
        id,
        number,
        reason,
        by,
        note.as_str(),
        tx.now
    );
    if !inserted.changed(tx).await? {
        return Ok(None);
    }
    timeline::add(
        tx,
        number,
        &format!(
            "Refund review opened by the {by}: {}",
            reason.words().to_lowercase()
        ),
    )
    .await?;
    if by != Opener::Admin {
        let mut detail = format!("{}. Opened by the {by}.", reason.words());
        if reason == Reason::FellShort {
            detail.push_str(" If this is common, the model is too weak: run `aether eval`.");
        }
        alerts::raise(
            shop,
            tx,
            &format!("Refund review for order {number}"),
            &detail,
            &format!("/admin/refunds/{id}"),
        )
        .await?;
    }
    Ok(Some(id))
}
