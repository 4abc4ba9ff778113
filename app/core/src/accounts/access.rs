//! What an account may use. It is worked out from stored facts and the time, so no late job can
//! prolong it.

use super::{
    Account, Subscription,
    marks::{self, Mark},
};
use crate::{
    Result, Shop,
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
    pub(super) fn grace(until: Time, now: Time) -> Self {
        if now < until {
            Self::Grace { until }
        } else {
            Self::Lapsed { since: until }
        }
    }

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
    pub async fn of(shop: &Shop, on: On<'_>, account: &Account, now: Time) -> Result<Self> {
        let (marks, subscriptions) = tokio::join!(
            marks::of(shop, on, account.address_hash.as_deref()),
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
        let mut monthly = Tier::Free;
        let mut best = Standing::None;
        for subscription in &subscriptions {
            let standing = subscription.standing(now);
            best = best.max(standing);
            if standing.gives_access() {
                monthly = monthly.max(subscription.tier_at(now));
            }
        }
        let is_cleared = account.nda_accepted_at.is_some() && account.bridge_approved_at.is_some();
        let awaits_bridge = monthly == Tier::Bridge && !is_cleared;
        let (tier, standing) = if marks.contains(&Mark::Suspended) {
            (Tier::Free, Standing::Suspended)
        } else if account.deleted_at.is_some() {
            (Tier::Free, Standing::None)
        } else if awaits_bridge && best == Standing::Active {
            (Tier::Pro, Standing::Pending)
        } else if awaits_bridge {
            (Tier::Pro, best)
        } else {
            (monthly.max(permanent), best)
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
