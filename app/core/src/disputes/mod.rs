//! Inquiries, fraud warnings and chargebacks. Only a chargeback suspends anybody.

pub mod buyer;
pub mod evidence;
mod fraud;
mod progress;

pub use fraud::warn_of_fraud;
pub use progress::{inherit, sync};

use crate::{
    Error, Result,
    db::{Db, On, sql},
    services::stripe::DisputeStatus,
    values::{
        clock::Time,
        ids::{DisputeId, OrderNumber},
        money::Money,
        text_enum,
    },
};

text_enum! {
    pub enum Kind {
        FraudWarning = "fraud_warning",
        Inquiry = "inquiry",
        Chargeback = "chargeback",
    }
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
    pub enum Question {
        Suspend = "suspend",
        Lift = "lift",
    }
}

impl Question {
    pub fn words(self) -> &'static str {
        match self {
            Self::Suspend => {
                "The address on this order has a paid-up subscription, and a guest's address is \
                 unproven. Suspend it?"
            }
            Self::Lift => "You won this dispute. Lift the buyer's suspension?",
        }
    }
}

#[derive(Clone, sqlx::FromRow)]
pub struct Dispute {
    pub id: DisputeId,
    pub number: OrderNumber,
    pub kind: Kind,
    pub status: DisputeStatus,
    /// The bank's, as Stripe spells it. It is shown, and decides nothing.
    pub reason: String,
    #[sqlx(flatten)]
    pub amount: Money,
    pub opened_at: Time,
    pub due_at: Option<Time>,
    pub closed_at: Option<Time>,
    pub question: Option<Question>,
    pub evidence: Option<String>,
    pub staged_at: Option<Time>,
    pub submitted_at: Option<Time>,
}

impl Dispute {
    pub async fn find(db: &Db, id: &DisputeId) -> Result<Self> {
        Self::stored(db.into(), id)
            .await?
            .ok_or_else(|| Error::not_found("that dispute"))
    }

    pub(crate) async fn stored(on: On<'_>, id: &DisputeId) -> Result<Option<Self>> {
        sql!("SELECT * FROM disputes WHERE id = $1", id)
            .first(on)
            .await
    }
}

/// Where the owner sees a dispute.
fn page(id: &DisputeId) -> String {
    format!("/admin/disputes/{id}")
}
