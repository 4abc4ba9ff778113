//! Features: a tier's defaults, overlaid by what an admin has granted or withheld for a while.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{Account, access::Access, supporters};
use crate::{
    Result, Shop,
    db::{On, sql},
    records::{
        audit::{Admin, Why},
        timeline,
    },
    values::{catalogue::Tier, clock::Time, ids::AccountId, text_enum},
};

text_enum! {
    pub enum Feature {
        ApiKeys = "api_keys",
        Community = "community",
        Chat = "chat",
        TwoStreams = "two_streams",
        DirectContact = "direct_contact",
    }
}

impl Feature {
    fn lowest_tier(self) -> Tier {
        match self {
            Self::ApiKeys => Tier::Free,
            Self::Community => Tier::Supporter,
            Self::Chat => Tier::Member,
            Self::TwoStreams => Tier::Pro,
            Self::DirectContact => Tier::Bridge,
        }
    }
}

#[derive(sqlx::FromRow)]
pub struct Override {
    pub feature: Feature,
    pub enabled: i64,
    pub note: String,
    pub expires_at: Time,
}

impl Override {
    fn setting(&self) -> (Feature, bool) {
        (self.feature, self.enabled != 0)
    }
}

#[derive(Clone, Serialize, utoipa::ToSchema)]
pub struct Entitlements {
    pub tier: Tier,
    /// One of none, pending, active, grace, ending, lapsed and suspended.
    pub standing: &'static str,
    /// When a grace period or a cancelled subscription runs out, in RFC 3339.
    pub until: Option<String>,
    pub features: BTreeMap<Feature, bool>,
}

impl Entitlements {
    pub async fn of(on: On<'_>, account: &Account, access: &Access, now: Time) -> Result<Self> {
        let overrides = overrides(on, &account.id, now).await?;
        let settings = overrides.iter().map(Override::setting);
        Ok(Self::decide(access, settings))
    }

    pub(super) fn decide(
        access: &Access,
        overrides: impl Iterator<Item = (Feature, bool)>,
    ) -> Self {
        let mut features: BTreeMap<_, _> = Feature::ALL
            .iter()
            .map(|each| (*each, access.tier >= each.lowest_tier()))
            .collect();
        features.extend(overrides);
        if access.is_suspended() {
            for enabled in features.values_mut() {
                *enabled = false;
            }
        }
        Self {
            tier: access.tier,
            standing: access.standing.as_str(),
            until: access.standing.until().map(Time::rfc3339),
            features,
        }
    }

    pub async fn now(shop: &Shop, account: &Account) -> Result<(Access, Self)> {
        supporters::recognise(shop, account).await?;
        let on = On::Db(&shop.db);
        let now = shop.now();
        let (access, overrides) = tokio::join!(
            Access::of(shop, on, account, now),
            overrides(on, &account.id, now)
        );
        let access = access?;
        let entitlements = Self::decide(&access, overrides?.iter().map(Override::setting));
        Ok((access, entitlements))
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.features[&feature]
    }
}

pub async fn overrides(on: On<'_>, account_id: &AccountId, now: Time) -> Result<Vec<Override>> {
    sql!(
        "SELECT * FROM overrides WHERE account_id = $1 AND expires_at > $2 ORDER BY feature",
        account_id,
        now
    )
    .all(on)
    .await
}

/// With no `setting`, the feature follows the tier again.
pub async fn set_override(
    shop: &Shop,
    by: &Admin,
    account_id: &AccountId,
    feature: Feature,
    setting: Option<(bool, Time)>,
    why: &Why,
) -> Result<()> {
    let tx = shop.db.begin().await?;
    let account = Account::locked(&tx, account_id).await?;
    sql!(
        "DELETE FROM overrides WHERE account_id = $1 AND feature = $2",
        account_id,
        feature
    )
    .run(&tx)
    .await?;
    let mut action = format!("remove the override of {feature}");
    if let Some((enabled, until)) = setting {
        sql!(
            "INSERT INTO overrides (account_id, feature, enabled, note, expires_at)
             VALUES ($1, $2, $3, $4, $5)",
            account_id,
            feature,
            i64::from(enabled),
            why.as_str(),
            until
        )
        .run(&tx)
        .await?;
        let state = if enabled { "on" } else { "off" };
        action = format!("turn {feature} {state} until {}", shop.settings.date(until));
    }
    timeline::add(&tx, account_id, &format!("Override: {action}")).await?;
    by.did(&tx, &action, account_id, why).await?;
    super::community::keep_in_step(shop, &tx, &account.id).await?;
    tx.commit().await
}
