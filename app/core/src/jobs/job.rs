//! Every kind of job, and how long it is persisted with.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::values::{
    clock::{DAY, HOUR, MINUTE, SECOND},
    ids::{AccountId, EventId, OrderNumber, RefundId, SubscriptionId},
    text_enum,
};

/// Stored as JSON, so a variant or a field is never renamed. A payload holds ids, or sealed text.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Job {
    HandleEvent {
        id: EventId,
    },
    CatchUp,
    WriteVerdict {
        number: OrderNumber,
    },
    MailVerdict {
        number: OrderNumber,
    },
    WriteRevision {
        number: OrderNumber,
    },
    MailRevision {
        number: OrderNumber,
    },
    /// A verdict's email, to a corrected address.
    MailElsewhere {
        number: OrderNumber,
        /// Which of the order's redirects it is.
        position: i64,
        sealed_address: String,
    },
    ClearQuestion {
        number: OrderNumber,
    },
    Mail {
        sealed: String,
    },
    /// Mail that is useless once it is late, such as a sign-in code.
    MailAtOnce {
        sealed: String,
    },
    MailOwner {
        sealed: String,
    },
    AlertDiscord {
        text: String,
    },
    Refund {
        id: RefundId,
    },
    SyncSubscription {
        id: SubscriptionId,
    },
    EndSubscription {
        id: SubscriptionId,
    },
    KeepOneSubscription {
        account: AccountId,
    },
    UpdateCustomers {
        account: AccountId,
    },
    RefreshOffers,
    ReviewAccount {
        account: AccountId,
    },
    SetDiscordRoles {
        user: String,
    },
    AnnounceAccess {
        sealed: String,
    },
    /// The address is sealed, and is here in case the overage has no Stripe customer to be invoiced
    /// to.
    CloseSite {
        site: AccountId,
        sealed_address: String,
    },
    InvoiceOverage {
        site: AccountId,
        month: String,
    },
    Execute {
        number: OrderNumber,
    },
    Timestamp {
        number: OrderNumber,
    },
    Reconcile,
    Sweep,
    CompareBooks,
    Examine,
    Weekly,
    /// After a restore.
    Recover,
}

text_enum! {
    /// Each lane has its own workers, so that a slow service holds up only the jobs that need it.
    pub enum Lane {
        Stripe = "stripe",
        Model = "model",
        Mail = "mail",
        Outside = "outside",
        Bundle = "bundle",
        Timestamp = "timestamp",
        House = "house",
    }
}

impl Lane {
    pub fn workers(self) -> usize {
        match self {
            Self::Model => 256,
            Self::Stripe => 48,
            Self::Mail => 24,
            Self::Outside => 16,
            Self::House => 4,
            Self::Bundle | Self::Timestamp => 2,
        }
    }
}

pub struct Policy {
    pub lane: Lane,
    /// For one attempt.
    pub timeout: Duration,
    /// How long after it was queued a job may still be retried.
    pub patience: Duration,
    pub longest_wait: Duration,
}

impl Job {
    pub fn policy(&self) -> Policy {
        let (lane, timeout, patience, longest_wait) = match self {
            // Each call has a limit of its own, and most of this may be spent waiting in line.
            Self::WriteVerdict { .. } | Self::WriteRevision { .. } => {
                (Lane::Model, DAY, 30 * MINUTE, MINUTE)
            }
            Self::MailAtOnce { .. } => (Lane::Mail, MINUTE, 10 * MINUTE, 30 * SECOND),
            Self::MailVerdict { .. }
            | Self::MailRevision { .. }
            | Self::MailElsewhere { .. }
            | Self::Mail { .. }
            | Self::MailOwner { .. } => (Lane::Mail, MINUTE, 3 * DAY, 15 * MINUTE),
            // Money has moved, so no outage is long enough to give up on these.
            Self::HandleEvent { .. }
            | Self::ClearQuestion { .. }
            | Self::Refund { .. }
            | Self::SyncSubscription { .. }
            | Self::EndSubscription { .. }
            | Self::KeepOneSubscription { .. }
            | Self::UpdateCustomers { .. }
            | Self::InvoiceOverage { .. } => (Lane::Stripe, 2 * MINUTE, 3_650 * DAY, 5 * MINUTE),
            Self::CatchUp | Self::RefreshOffers => {
                (Lane::Stripe, 30 * MINUTE, 3_650 * DAY, 5 * MINUTE)
            }
            Self::SetDiscordRoles { .. } | Self::AnnounceAccess { .. } => {
                (Lane::Outside, MINUTE, 30 * DAY, 15 * MINUTE)
            }
            Self::AlertDiscord { .. } => (Lane::Outside, MINUTE, DAY, 15 * MINUTE),
            Self::Execute { .. } => (Lane::Bundle, 2 * HOUR, DAY, MINUTE),
            Self::Timestamp { .. } => (Lane::Timestamp, MINUTE, 3_650 * DAY, 15 * MINUTE),
            Self::ReviewAccount { .. }
            | Self::CloseSite { .. }
            | Self::Reconcile
            | Self::Sweep
            | Self::CompareBooks
            | Self::Examine
            | Self::Weekly
            | Self::Recover => (Lane::House, 6 * HOUR, 3_650 * DAY, 5 * MINUTE),
        };
        Policy {
            lane,
            timeout,
            patience,
            longest_wait,
        }
    }

    /// It gives or takes something, so it waits while there is a `hold`.
    pub fn can_be_held(&self) -> bool {
        matches!(
            self,
            Self::WriteVerdict { .. }
                | Self::MailVerdict { .. }
                | Self::WriteRevision { .. }
                | Self::MailRevision { .. }
                | Self::MailElsewhere { .. }
                | Self::Mail { .. }
                | Self::Execute { .. }
                | Self::Refund { .. }
                | Self::InvoiceOverage { .. }
                | Self::CloseSite { .. }
                | Self::Sweep
        )
    }

    pub fn kind(&self) -> String {
        serde_json::json!(self)["kind"]
            .as_str()
            .unwrap_or_default()
            .to_owned()
    }
}

/// One second after the first failure, and twice as long after each further one.
pub fn backoff(failures: i64, longest: Duration) -> Duration {
    (SECOND * 2u32.pow((failures - 1).clamp(0, 20) as u32)).min(longest)
}
