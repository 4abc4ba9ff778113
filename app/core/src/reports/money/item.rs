//! What money is earned by or spent on: a tier of a product, or a use of the model.

use crate::{
    oracle::spending::Work,
    payments::Purchase,
    values::catalogue::{ExecutionTier, Tier, VerdictTier},
};

/// In the order in which they are shown. A tier is None where it is not known.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Item {
    Verdict(Option<VerdictTier>),
    Subscription(Option<Tier>),
    /// Chat and API verdicts, whose cost is not kept by tier.
    SubscribersUse,
    Overage,
    Execution(Option<ExecutionTier>),
    FreeChat,
    Evaluation,
}

impl Item {
    pub(super) fn sold(purchase: Purchase, tier: &str) -> Self {
        match purchase {
            Purchase::Verdict => Self::Verdict(VerdictTier::parse(tier)),
            Purchase::Subscription => Self::Subscription(Tier::parse(tier)),
            Purchase::Overage => Self::Overage,
            Purchase::Execution => Self::Execution(ExecutionTier::parse(tier)),
        }
    }

    pub(super) fn served_by(work: Work) -> Self {
        match work {
            Work::Order(tier) => Self::Verdict(Some(tier)),
            Work::ApiVerdict | Work::PaidChat => Self::SubscribersUse,
            Work::FreeChat => Self::FreeChat,
            Work::Evaluation => Self::Evaluation,
        }
    }

    pub fn product(self) -> &'static str {
        match self {
            Self::Verdict(_) => "Verdicts",
            Self::Subscription(_) | Self::SubscribersUse => "Subscriptions",
            Self::Execution(_) => "Certified verifications",
            Self::Overage | Self::FreeChat | Self::Evaluation => self.name(),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Verdict(tier) => tier.map_or("Verdict (tier unknown)", VerdictTier::name),
            Self::Subscription(tier) => tier.map_or("Subscription (tier unknown)", Tier::name),
            Self::SubscribersUse => "Chat and API verdicts",
            Self::Overage => Purchase::Overage.name(),
            Self::Execution(Some(ExecutionTier::Standard)) => "Standard verification",
            Self::Execution(Some(ExecutionTier::HighValue)) => "High value verification",
            Self::Execution(Some(ExecutionTier::Enterprise)) => "Enterprise verification",
            Self::Execution(None) => "Verification (tier unknown)",
            Self::FreeChat => Work::FreeChat.name(),
            Self::Evaluation => Work::Evaluation.name(),
        }
    }
}
