//! The one execution that a payment buys.

use crate::{
    Error, Result, Shop,
    db::{On, Tx, sql},
    outbox::{self, Recipient},
    payments::reviews::{self, Reason},
    records::timeline,
    text::wording::LetterText,
    values::{
        catalogue::ExecutionTier,
        clock::Time,
        ids::{BundleId, CertificateId, OrderNumber, SessionId},
        money::Money,
        private::SealedSession,
        text_enum,
    },
};

text_enum! {
    pub enum Status {
        AwaitingPayment = "awaiting_payment",
        AwaitingBundle = "awaiting_bundle",
        Working = "working",
        Failed = "failed",
        Certified = "certified",
    }
}

text_enum! {
    pub enum Failure {
        /// The buyer can still try another card.
        Declined = "declined",
        PaymentFailed = "payment_failed",
        Expired = "expired",
        Held = "held",
        OurFault = "our_fault",
        Refunded = "refunded",
        ChargedBack = "charged_back",
    }
}

impl Failure {
    pub fn words(self) -> &'static str {
        match self {
            Self::Declined => {
                "The payment was declined, so nothing was charged. You can try again at Stripe."
            }
            Self::PaymentFailed => "The payment failed at the bank, so nothing was charged.",
            Self::Expired => "The payment page expired before it was paid, so nothing was charged.",
            Self::Held => {
                "We could not accept this payment as it reached us. It is with us for a refund \
                 review."
            }
            Self::OurFault => {
                "Our system failed, so there is no certificate. Your payment is with us for a \
                 refund review."
            }
            Self::Refunded => "This payment was refunded, so its execution cannot be used.",
            Self::ChargedBack => "This payment was charged back, so its execution cannot be used.",
        }
    }
}

#[derive(Clone, sqlx::FromRow)]
pub struct Execution {
    pub number: OrderNumber,
    pub(super) sealed_session: SealedSession,
    pub tier: ExecutionTier,
    #[sqlx(flatten)]
    pub price: Money,
    pub status: Status,
    pub failure: Option<Failure>,
    pub bundle_id: Option<BundleId>,
    pub profile: Option<String>,
    pub certificate_id: Option<CertificateId>,
    pub paid_at: Option<Time>,
}

impl Execution {
    pub async fn numbered(on: On<'_>, number: &OrderNumber) -> Result<Option<Self>> {
        sql!("SELECT * FROM executions WHERE number = $1", number)
            .first(on)
            .await
    }

    pub async fn of_session(shop: &Shop, session_id: &SessionId) -> Result<Option<Self>> {
        let hash = shop.vault.session_hash(session_id);
        sql!("SELECT * FROM executions WHERE session_hash = $1", hash)
            .first(&shop.db)
            .await
    }

    /// Only reads: the return page never authorises anything.
    pub async fn find(shop: &Shop, session_id: &SessionId) -> Result<Self> {
        Self::of_session(shop, session_id)
            .await?
            .ok_or_else(|| Error::not_found("that execution"))
    }

    pub fn certificate_url(&self, shop: &Shop) -> Option<String> {
        self.certificate_id
            .as_ref()
            .map(|id| shop.settings.link(&format!("/certificates/{id}")))
    }

    pub(super) fn require_unspent(&self) -> Result<()> {
        if self.status == Status::AwaitingBundle {
            return Ok(());
        }
        let why = self.failure.map(Failure::words);
        if self.paid_at.is_some() {
            return Err(Error::conflict(
                why.unwrap_or("This execution has been used."),
            ));
        }
        let message = why.unwrap_or("Stripe has not confirmed the payment yet.");
        Err(Error::PaymentRequired {
            code: "payment_required",
            message: message.to_owned(),
        })
    }

    pub(super) async fn write_to_buyer(
        &self,
        shop: &Shop,
        tx: &Tx,
        name: LetterText,
    ) -> Result<()> {
        let session_id = self.sealed_session.open(&shop.vault)?;
        let link = shop.settings.link(&format!("/certify/{session_id}"));
        let letter = outbox::letter(
            shop,
            name,
            &[("number", self.number.as_str()), ("link", &link)],
        );
        outbox::queue(shop, tx, Recipient::Payer(self.number.clone()), letter).await
    }

    pub(super) async fn apologise(&self, shop: &Shop, tx: &Tx, reason: Reason) -> Result<()> {
        self.write_to_buyer(shop, tx, LetterText::ExecutionFailed)
            .await?;
        reviews::open(shop, tx, &self.number, reason).await
    }
}

/// Stops an execution that has no certificate yet. A certificate stays valid.
pub async fn void(tx: &Tx, number: &OrderNumber, because: Failure) -> Result<()> {
    sql!(
        "DELETE FROM jobs WHERE subject = $1 AND kind = 'execute'",
        number
    )
    .run(tx)
    .await?;
    let voiding = sql!(
        "UPDATE executions SET status = 'failed', failure = $2
         WHERE number = $1 AND status <> 'certified' AND COALESCE(failure, '') <> $2",
        number,
        because
    );
    if voiding.changed(tx).await? {
        timeline::add(tx, number, "Unused execution voided").await?;
    }
    Ok(())
}
