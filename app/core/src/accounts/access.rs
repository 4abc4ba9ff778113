//! What an account may use. It is worked out from stored facts and the time, so no late job can prolong it.

use super::{
    Account, Subscription,
    marks::{self, Mark},
};
use crate::{
    Result,
    db::On,
    values::{catalogue::Tier, clock::Time},
};

/// Weakest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    None,
    Lapsed {
        since: Time,
    },
    Grace {
        until: Time,
    },
    Ending {
        until: Time,
    },
    /// Bridge is paid for, and waits for the NDA or for approval.
    Pending,
    Active,
    Suspended,
}

impl Standing {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Lapsed { .. } => "lapsed",
            Self::Grace { .. } => "grace",
            Self::Ending { .. } => "ending",
            Self::Pending => "pending",
            Self::Active => "active",
            Self::Suspended => "suspended",
        }
    }

    pub fn gives_access(self) -> bool {
        matches!(
            self,
            Self::Grace { .. } | Self::Ending { .. } | Self::Pending | Self::Active
        )
    }

    pub fn until(self) -> Option<Time> {
        if let Self::Grace { until } | Self::Ending { until } = self {
            Some(until)
        } else {
            None
        }
    }
}

#[derive(Clone)]
pub struct Access {
    /// The higher of the permanent tier and the monthly one.
    pub tier: Tier,
    pub permanent: Tier,
    pub standing: Standing,
    pub subscriptions: Vec<Subscription>,
    at: Time,
}

impl Access {
    pub async fn of(on: On<'_>, account: &Account, now: Time) -> Result<Self> {
        let (marks, subscriptions) = tokio::join!(
            marks::of(on, account.address_hash.as_deref()),
            Subscription::of_account(on, &account.id)
        );
        Ok(Self::decide(account, &marks?, subscriptions?, now))
    }

    pub(super) fn decide(
        account: &Account,
        marks: &[Mark],
        subscriptions: Vec<Subscription>,
        now: Time,
    ) -> Self {
        let permanent = if marks.contains(&Mark::Supporter) {
            Tier::Supporter
        } else {
            Tier::Free
        };
        let granting = subscriptions
            .iter()
            .filter(|each| each.standing(now).gives_access());
        let monthly = granting
            .map(|each| each.tier_at(now))
            .max()
            .unwrap_or(Tier::Free);
        let best = subscriptions
            .iter()
            .map(|each| each.standing(now))
            .max()
            .unwrap_or(Standing::None);
        let is_cleared = account.nda_accepted_at.is_some() && account.bridge_approved_at.is_some();
        let (tier, standing) = match monthly {
            _ if marks.contains(&Mark::Suspended) => (Tier::Free, Standing::Suspended),
            _ if account.deleted_at.is_some() => (Tier::Free, Standing::None),
            Tier::Bridge if !is_cleared => (
                Tier::Pro,
                if best == Standing::Active {
                    Standing::Pending
                } else {
                    best
                },
            ),
            _ => (monthly.max(permanent), best),
        };
        Self {
            tier,
            permanent,
            standing,
            subscriptions,
            at: now,
        }
    }

    /// The subscription that the standing comes from; of equals, the oldest.
    pub fn subscription(&self) -> Option<&Subscription> {
        let begun = self
            .subscriptions
            .iter()
            .rev()
            .filter(|each| each.standing(self.at) != Standing::None);
        begun.max_by_key(|each| each.standing(self.at))
    }

    pub fn is_suspended(&self) -> bool {
        self.standing == Standing::Suspended
    }
}
