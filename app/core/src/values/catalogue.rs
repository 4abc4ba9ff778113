//! Everything on sale, and its price. No request or setting changes a figure here.

use crate::values::{money::Money, text_enum};

pub const CURRENCY: &str = "cad";

/// The least that Stripe will charge.
pub fn least_charge() -> Money {
    Money::cad(50)
}

/// For a month.
pub fn member_price() -> Money {
    Money::cad(500)
}

/// For each thousand events that is begun.
pub fn event_overage_price() -> Money {
    Money::cad(10)
}

/// For each verdict.
pub fn verdict_overage_price() -> Money {
    Money::cad(100)
}

text_enum! {
    pub enum Product {
        Verdicts = "verdicts",
        Chat = "chat",
        Api = "api",
        Certificates = "certificates",
    }
}

text_enum! {
    pub enum VerdictTier {
        Quick = "quick",
        Full = "full",
        Strategy = "strategy",
    }
}

impl VerdictTier {
    pub fn name(self) -> &'static str {
        match self {
            Self::Quick => "Quick Take",
            Self::Full => "Full Breakdown",
            Self::Strategy => "Strategy Session",
        }
    }

    pub fn price(self) -> Money {
        Money::cad(match self {
            Self::Quick => 100,
            Self::Full => 500,
            Self::Strategy => 2_500,
        })
    }
}

text_enum! {
    /// An account's tier, lowest first.
    pub enum Tier {
        Free = "free",
        Supporter = "supporter",
        Member = "member",
        Pro = "pro",
        Bridge = "bridge",
    }
}

impl Tier {
    pub fn name(self) -> &'static str {
        match self {
            Self::Free => "Free",
            Self::Supporter => "Supporter",
            Self::Member => "Member",
            Self::Pro => "Pro",
            Self::Bridge => "Bridge",
        }
    }

    /// A tier that a Stripe price can sell, under any of its names.
    pub fn monthly(name: &str) -> Option<Self> {
        match name.trim().to_lowercase().as_str() {
            "beta" => Some(Self::Member),
            "enterprise" => Some(Self::Bridge),
            other => Self::parse(other).filter(|tier| *tier >= Self::Member),
        }
    }

    pub fn allowance(self) -> Allowance {
        let (events, verdicts) = match self {
            Self::Free => (1_000, 0),
            Self::Supporter => (5_000, 0),
            Self::Member => (50_000, 5),
            Self::Pro => (500_000, 25),
            Self::Bridge => (5_000_000, 250),
        };
        Allowance {
            events,
            verdicts,
            soft: self >= Self::Pro,
        }
    }
}

/// What a tier may use of the API in a UTC month. A soft limit goes on as overage.
#[derive(Debug, Clone, Copy)]
pub struct Allowance {
    pub events: i64,
    pub verdicts: i64,
    pub soft: bool,
}

text_enum! {
    pub enum ExecutionTier {
        Standard = "standard",
        HighValue = "high_value",
        Enterprise = "enterprise",
    }
}

impl ExecutionTier {
    pub const CURRENCIES: [&str; 2] = ["eur", "usd"];

    pub fn name(self) -> &'static str {
        match self {
            Self::Standard => "Standard",
            Self::HighValue => "High value",
            Self::Enterprise => "Enterprise",
        }
    }

    /// The same figure in euros and in US dollars.
    pub fn price(self, currency: &str) -> Money {
        let cents = match self {
            Self::Standard => 50_000,
            Self::HighValue => 250_000,
            Self::Enterprise => 500_000,
        };
        Money::new(cents, currency)
    }
}
