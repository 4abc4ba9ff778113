//! `aether stripe import`: brings in the subscribers from before the shop was installed, with their
//! payments, refunds and disputes. It is safe to repeat.

use std::collections::HashSet;

use stripe_billing::subscription::{ListSubscription, ListSubscriptionStatus};

use super::{comparison, mend};
use crate::{
    Result, Shop,
    accounts::Subscription,
    membership::{reading::Policy, sync},
    services::stripe::{self, Customer},
    values::address::EmailAddress,
};

#[derive(Default)]
pub struct Report {
    pub imported: i64,
    pub known: i64,
    /// What needs the owner, each with its cure.
    pub unplaced: Vec<String>,
}

struct Import<'a> {
    shop: &'a Shop,
    dry_run: bool,
    report: Report,
    /// The addresses that have a running subscription.
    subscribers: HashSet<String>,
}

/// `progress` is told how many are done, and of how many.
pub async fn run(shop: &Shop, dry_run: bool, progress: impl Fn(usize, usize)) -> Result<Report> {
    let request = ListSubscription::new().status(ListSubscriptionStatus::All);
    let listed = shop.stripe.list(&request).await?;
    let mut import = Import {
        shop,
        dry_run,
        report: Report::default(),
        subscribers: HashSet::new(),
    };
    for (done, theirs) in listed.iter().rev().enumerate() {
        progress(done, listed.len());
        import.subscription(theirs).await?;
    }
    if !dry_run {
        let findings = comparison::of_refunds_and_disputes(shop).await?;
        mend::all(shop, &findings).await?;
    }
    progress(listed.len(), listed.len());
    Ok(import.report)
}

impl Import<'_> {
    async fn subscription(&mut self, theirs: &stripe::Subscription) -> Result<()> {
        let id = &theirs.id;
        let is_running = !theirs.status.is_over();
        let stored = Subscription::find((&self.shop.db).into(), id).await?;
        let ours = stored.unwrap_or_default();
        if ours.is_ours() && (ours.account_id.is_some() || ours.is_over()) {
            self.report.known += 1;
            return Ok(());
        }
        let policy = Policy::of(&self.shop.settings);
        if policy.tier(theirs, &ours).is_none() {
            let price = policy.main_item(theirs).price.id;
            self.report.unplaced.extend(is_running.then(|| {
                format!(
                    "{id}: {price} maps to no tier. If it is yours, add it to STRIPE_PRICE_MAP."
                )
            }));
            return Ok(());
        }
        match self.address_of(theirs).await? {
            None if is_running => self.report.unplaced.push(format!(
                "{id}: its customer has no address. Give it one under Accounts, or at Stripe."
            )),
            Some(address) if is_running && !self.subscribers.insert(address.as_str().into()) => {
                self.report.imported += 1;
                self.report.unplaced.push(format!(
                    "{id}: its address has an older subscription. Both are billed until you \
                     cancel one at Stripe."
                ));
            }
            _ => self.report.imported += 1,
        }
        if !self.dry_run {
            sync::quietly(self.shop, id).await?;
        }
        Ok(())
    }

    async fn address_of(&self, theirs: &stripe::Subscription) -> Result<Option<EmailAddress>> {
        let id = theirs.customer.clone().unwrap_or_default();
        let customer = self.shop.stripe.find::<Customer>(&id).await?;
        Ok(customer.and_then(|customer| customer.address()))
    }
}
