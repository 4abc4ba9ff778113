//! Compares the shop with Stripe, both ways. It changes nothing, and names order numbers and ids:
//! never a question, an address or the id of a Checkout Session.

mod invoices;
mod orders;
mod reversals;
mod subscriptions;

use std::{
    collections::{BTreeMap, BTreeSet, HashSet},
    fmt::Display,
};

use stripe_types::RangeQueryTs;

use super::mend::Mend;
use crate::{
    Result, Shop,
    values::{
        clock::Time,
        ids::{InvoiceId, SubscriptionId},
    },
};

#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    Everything,
    /// What was made since then, and whatever is still open.
    Since(Time),
}

#[derive(Default)]
pub struct Findings {
    /// Each difference in words, and what might mend it.
    pub(super) differences: BTreeMap<String, Option<Mend>>,
    /// Worth reading again, though no money or access differs.
    pub(super) chores: BTreeSet<Mend>,
}

impl Findings {
    pub fn lines(&self) -> Vec<String> {
        self.differences.keys().cloned().collect()
    }
}

pub async fn compare(shop: &Shop, scope: Scope) -> Result<Findings> {
    let mut comparison = Comparison::new(shop, scope).await?;
    comparison.orders().await?;
    comparison.subscriptions().await?;
    comparison.invoices().await?;
    comparison.refunds().await?;
    comparison.disputes().await?;
    Ok(comparison.findings)
}

pub(super) async fn of_refunds_and_disputes(shop: &Shop) -> Result<Findings> {
    let mut comparison = Comparison::new(shop, Scope::Everything).await?;
    comparison.refunds().await?;
    comparison.disputes().await?;
    Ok(comparison.findings)
}

struct Comparison<'a> {
    shop: &'a Shop,
    scope: Scope,
    installed_at: Time,
    findings: Findings,
    seen_subscriptions: HashSet<SubscriptionId>,
    seen_invoices: HashSet<InvoiceId>,
}

impl<'a> Comparison<'a> {
    async fn new(shop: &'a Shop, scope: Scope) -> Result<Self> {
        Ok(Self {
            shop,
            scope,
            installed_at: shop.installed_at().await?,
            findings: Findings::default(),
            seen_subscriptions: HashSet::new(),
            seen_invoices: HashSet::new(),
        })
    }

    fn since(&self) -> Time {
        match self.scope {
            Scope::Everything => Time(0),
            Scope::Since(time) => time,
        }
    }

    fn created(&self) -> RangeQueryTs {
        RangeQueryTs::gte(self.since().seconds())
    }

    fn only_at_stripe(&mut self, what: impl Display, mend: Mend) {
        let words = format!("{what} is at Stripe and not here");
        self.findings.differences.insert(words, Some(mend));
    }

    fn only_here(&mut self, what: impl Display) {
        let words = format!("{what} is here and not at Stripe");
        self.findings.differences.insert(words, None);
    }

    /// `sides` is our value and then Stripe's.
    fn agree<T: PartialEq + Display>(
        &mut self,
        what: &str,
        field: &str,
        sides: [T; 2],
        mend: &Mend,
    ) {
        let [ours, theirs] = sides;
        if ours != theirs {
            let words = format!("{what}: {field} is {ours} here and {theirs} at Stripe");
            self.findings.differences.insert(words, Some(mend.clone()));
        }
    }
}

fn or_none(value: Option<impl Display>) -> String {
    value.map_or_else(|| "none".into(), |value| value.to_string())
}

fn time_or_none(time: Option<Time>) -> String {
    or_none(time.map(Time::rfc3339))
}
