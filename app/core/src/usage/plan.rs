//! A site's limits: its tier's, unless the owner has overridden them or the customer has lowered
//! them.

use url::Url;

use crate::{
    Error, Result, Shop,
    accounts::Account,
    db::{On, sql},
    records::{
        audit::{Admin, Why},
        timeline,
    },
    values::{catalogue::Tier, ids::AccountId, money::grouped, typed},
};

pub const MOST_UNITS: i64 = 1_000_000_000_000;
const CAP_MULTIPLIER: i64 = 2;
const MOST_ORIGINS: usize = 50;

#[derive(Clone, Copy)]
pub struct Quota {
    /// Units from here on are overage.
    pub limit: i64,
    /// Units from here on are refused.
    pub cap: i64,
}

impl Quota {
    pub fn included(self) -> i64 {
        self.limit.min(self.cap)
    }

    pub fn remaining(self, used: i64) -> i64 {
        (self.included() - used).max(0)
    }
}

#[derive(Clone, Default, sqlx::FromRow)]
pub struct Plan {
    pub monthly_limit: Option<i64>,
    pub soft: Option<i64>,
    pub cap_multiplier: Option<i64>,
    pub own_cap: Option<i64>,
    pub overage_off: i64,
    /// One on each line.
    pub origins: String,
}

impl Plan {
    pub async fn of(on: On<'_>, site_id: &AccountId) -> Result<Self> {
        let stored = sql!("SELECT * FROM site_plans WHERE site_id = $1", site_id);
        Ok(stored.first(on).await?.unwrap_or_default())
    }

    pub fn events(&self, tier: Tier) -> Quota {
        let allowance = tier.allowance();
        let limit = self.monthly_limit.unwrap_or(allowance.events);
        let is_soft = self.soft.map_or(allowance.soft, |soft| soft != 0);
        let cap = self.cap(limit, is_soft, self.cap_multiplier);
        Quota {
            limit,
            cap: cap.min(self.own_cap.unwrap_or(cap)),
        }
    }

    pub fn verdicts(&self, tier: Tier) -> Quota {
        let allowance = tier.allowance();
        Quota {
            limit: allowance.verdicts,
            cap: self.cap(allowance.verdicts, allowance.soft, None),
        }
    }

    /// A request that names no origin is not from one that was listed.
    pub fn admits_origin(&self, origin: Option<&str>) -> bool {
        if self.origins.is_empty() {
            return true;
        }
        let Some(origin) = origin else {
            return false;
        };
        let mut listed = self.origins.lines();
        listed.any(|listed| listed.eq_ignore_ascii_case(origin))
    }

    fn cap(&self, limit: i64, soft: bool, multiplier: Option<i64>) -> i64 {
        if soft && self.overage_off == 0 {
            limit.saturating_mul(multiplier.unwrap_or(CAP_MULTIPLIER))
        } else {
            limit
        }
    }
}

#[derive(Clone, Copy)]
pub struct Override {
    pub limit: i64,
    pub soft: bool,
    pub cap_multiplier: Option<i64>,
}

impl Override {
    fn check(self) -> Result<()> {
        if !(0..=MOST_UNITS).contains(&self.limit) {
            let message = format!("The limit must be from 0 to {}.", grouped(MOST_UNITS));
            return Err(Error::invalid("limit", message));
        }
        if let Some(multiplier) = self.cap_multiplier
            && !(1..=1_000).contains(&multiplier)
        {
            return Err(Error::invalid(
                "cap_multiplier",
                "The cap multiplier must be a whole number from 1 to 1,000.",
            ));
        }
        Ok(())
    }

    fn action(self) -> String {
        let kind = if self.soft { "soft" } else { "hard" };
        format!("set a {kind} quota of {} events", grouped(self.limit))
    }
}

/// With no `quota`, the site follows its tier again.
pub async fn set_quota(
    shop: &Shop,
    by: &Admin,
    site_id: &AccountId,
    quota: Option<Override>,
    why: &Why,
) -> Result<()> {
    if let Some(quota) = quota {
        quota.check()?;
    }
    let tx = shop.db.begin().await?;
    Account::locked(&tx, site_id).await?;
    sql!(
        "INSERT INTO site_plans (site_id, monthly_limit, soft, cap_multiplier)
         VALUES ($1, $2, $3, $4)
         ON CONFLICT (site_id) DO UPDATE SET monthly_limit = $2, soft = $3, cap_multiplier = $4",
        site_id,
        quota.map(|quota| quota.limit),
        quota.map(|quota| i64::from(quota.soft)),
        quota.and_then(|quota| quota.cap_multiplier)
    )
    .run(&tx)
    .await?;
    let action = match quota {
        Some(quota) => quota.action(),
        None => "return the quota to the tier's".into(),
    };
    timeline::add(&tx, site_id, &format!("Quota: {action}")).await?;
    by.did(&tx, &action, site_id, why).await?;
    tx.commit().await
}

/// The customer's own settings, as typed. A cap above the plan's changes nothing.
pub async fn restrict(
    shop: &Shop,
    site_id: &AccountId,
    cap: &str,
    overage: bool,
    origins: &str,
) -> Result<()> {
    let cap = typed::optional_number("cap", cap, 0..=MOST_UNITS)?;
    let origins = parse_origins(origins)?;
    sql!(
        "INSERT INTO site_plans (site_id, own_cap, overage_off, origins) VALUES ($1, $2, $3, $4)
         ON CONFLICT (site_id) DO UPDATE SET own_cap = $2, overage_off = $3, origins = $4",
        site_id,
        cap,
        i64::from(!overage),
        origins.join("\n")
    )
    .run(&shop.db)
    .await?;
    Ok(())
}

fn parse_origins(typed: &str) -> Result<Vec<String>> {
    let words = typed.split(|c: char| c.is_whitespace() || c == ',');
    let mut origins = Vec::new();
    for word in words.filter(|word| !word.is_empty()) {
        let Some(origin) = origin(word) else {
            let shown: String = word.chars().take(60).collect();
            let message =
                format!("“{shown}” is not an origin. Write each like https://www.example.com.");
            return Err(Error::invalid("origins", message));
        };
        origins.push(origin);
        if origins.len() > MOST_ORIGINS {
            let message = format!("List at most {MOST_ORIGINS} origins.");
            return Err(Error::invalid("origins", message));
        }
    }
    Ok(origins)
}

/// A bare host is taken as HTTPS.
fn origin(typed: &str) -> Option<String> {
    if typed.len() > 300 || typed.contains('*') {
        return None;
    }
    let scheme = if typed.contains("://") {
        ""
    } else {
        "https://"
    };
    let url = Url::parse(&format!("{scheme}{typed}")).ok()?;
    let is_web = matches!(url.scheme(), "http" | "https");
    is_web.then(|| url.origin().ascii_serialization())
}
