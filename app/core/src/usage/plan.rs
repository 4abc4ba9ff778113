//! A site's limits: its tier's, unless the owner has overridden them or the customer has lowered them.

use url::Url;

use crate::{
    Error, Result, Shop,
    accounts::Account,
    db::{On, sql},
    records::{
        audit::{Admin, Why},
        timeline,
    },
    values::{catalogue::Tier, money::grouped, typed},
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
    pub async fn of(on: On<'_>, site_id: &str) -> Result<Self> {
        Ok(sql!("SELECT * FROM site_plans WHERE site_id = $1", site_id)
            .first(on)
            .await?
            .unwrap_or_default())
    }

    pub fn events(&self, tier: Tier) -> Quota {
        let limit = self.monthly_limit.unwrap_or(tier.allowance().events);
        let cap = self.cap(
            limit,
            self.soft.map_or(tier.allowance().soft, |soft| soft != 0),
            self.cap_multiplier,
        );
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
        self.origins.is_empty()
            || origin.is_some_and(|origin| {
                self.origins
                    .lines()
                    .any(|listed| listed.eq_ignore_ascii_case(origin))
            })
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

/// With no `quota`, the site follows its tier again.
pub async fn set_quota(
    shop: &Shop,
    by: &Admin,
    site_id: &str,
    quota: Option<Override>,
    why: &Why,
) -> Result<()> {
    let multiplier = quota.and_then(|quota| quota.cap_multiplier);
    if quota.is_some_and(|quota| !(0..=MOST_UNITS).contains(&quota.limit)) {
        return Err(Error::invalid(
            "limit",
            format!("The limit must be from 0 to {}.", grouped(MOST_UNITS)),
        ));
    }
    if multiplier.is_some_and(|multiplier| !(1..=1_000).contains(&multiplier)) {
        return Err(Error::invalid(
            "cap_multiplier",
            "The cap multiplier must be a whole number from 1 to 1,000.",
        ));
    }
    let tx = shop.db.begin().await?;
    Account::locked(&tx, site_id).await?;
    let text = "INSERT INTO site_plans (site_id, monthly_limit, soft, cap_multiplier) VALUES ($1, $2, $3, $4)
                ON CONFLICT (site_id) DO UPDATE SET monthly_limit = $2, soft = $3, cap_multiplier = $4";
    sql!(
        text,
        site_id,
        quota.map(|quota| quota.limit),
        quota.map(|quota| i64::from(quota.soft)),
        multiplier
    )
    .run(&tx)
    .await?;
    let action = match quota {
        Some(quota) => {
            format!(
                "set a {} quota of {} events",
                if quota.soft { "soft" } else { "hard" },
                grouped(quota.limit)
            )
        }
        None => "return the quota to the tier's".into(),
    };
    timeline::add(&tx, site_id, &format!("Quota: {action}")).await?;
    by.did(&tx, &action, site_id, why).await?;
    tx.commit().await
}

/// The customer's own settings, as typed. A cap above the plan's changes nothing.
pub async fn restrict(
    shop: &Shop,
    site_id: &str,
    cap: &str,
    overage: bool,
    origins: &str,
) -> Result<()> {
    let cap = typed::optional_number("cap", cap, 0..=MOST_UNITS)?;
    let typed = origins
        .split(|c: char| c.is_whitespace() || c == ',')
        .filter(|origin| !origin.is_empty());
    let origins = typed
        .take(MOST_ORIGINS + 1)
        .map(origin)
        .collect::<Result<Vec<_>>>()?;
    if origins.len() > MOST_ORIGINS {
        return Err(Error::invalid(
            "origins",
            format!("List at most {MOST_ORIGINS} origins."),
        ));
    }
    let text =
        "INSERT INTO site_plans (site_id, own_cap, overage_off, origins) VALUES ($1, $2, $3, $4)
                ON CONFLICT (site_id) DO UPDATE SET own_cap = $2, overage_off = $3, origins = $4";
    sql!(text, site_id, cap, i64::from(!overage), origins.join("\n"))
        .run(&shop.db)
        .await
        .map(drop)
}

fn origin(typed: &str) -> Result<String> {
    let url = Url::parse(&if typed.contains("://") {
        typed.to_owned()
    } else {
        format!("https://{typed}")
    })
    .ok();
    let url = url.filter(|url| {
        matches!(url.scheme(), "http" | "https") && typed.len() <= 300 && !typed.contains('*')
    });
    url.map(|url| url.origin().ascii_serialization())
        .ok_or_else(|| {
            let shown: String = typed.chars().take(60).collect();
            Error::invalid(
                "origins",
                format!("“{shown}” is not an origin. Write each like https://www.example.com."),
            )
        })
}
