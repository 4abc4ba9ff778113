//! Subscriptions: our stored copy against a fresh reading.

use stripe_billing::subscription::{ListSubscription, ListSubscriptionStatus};

use super::{Comparison, Mend, Scope, or_none, time_or_none};
use crate::{
    Result,
    accounts::Subscription,
    db::sql,
    membership::{
        facts::Facts,
        reading::{self, Policy},
    },
    services::stripe,
    values::{clock::Time, ids::SubscriptionId},
};

impl Comparison<'_> {
    pub(super) async fn subscriptions(&mut self) -> Result<()> {
        let request = match self.scope {
            Scope::Everything => ListSubscription::new().status(ListSubscriptionStatus::All),
            Scope::Since(_) => ListSubscription::new(),
        };
        let mut pages = self.shop.stripe.pages(&request);
        while let Some(listed) = pages.next().await? {
            for theirs in &listed {
                self.subscription(theirs).await?;
            }
        }
        let ours = sql!(
            "SELECT id FROM subscriptions WHERE tier IS NOT NULL
             AND ($1 = 1 OR status NOT IN ('canceled', 'incomplete_expired'))",
            i64::from(self.scope == Scope::Everything)
        );
        for id in ours.column(&self.shop.db).await? {
            if !self.subscription_unless_seen(&id).await? {
                self.only_here(format_args!("subscription {id}"));
            }
        }
        Ok(())
    }

    /// False when Stripe has no such subscription.
    pub(super) async fn subscription_unless_seen(&mut self, id: &SubscriptionId) -> Result<bool> {
        if self.seen_subscriptions.contains(id) {
            return Ok(true);
        }
        let Some(theirs) = self.shop.stripe.find(id).await? else {
            return Ok(false);
        };
        self.subscription(&theirs).await?;
        Ok(true)
    }

    async fn subscription(&mut self, theirs: &stripe::Subscription) -> Result<()> {
        self.seen_subscriptions.insert(theirs.id.clone());
        let policy = Policy::of(&self.shop.settings);
        let stored = Subscription::find((&self.shop.db).into(), &theirs.id).await?;
        let is_stored = stored.is_some();
        let ours = stored.unwrap_or_default();
        let tier = policy.tier(theirs, &ours);
        if tier.is_none() && !ours.is_ours() {
            return Ok(());
        }
        let mend = Mend::Subscription(theirs.id.clone());
        if !is_stored {
            let what = if theirs.created < self.installed_at.seconds() {
                format!("subscription {}, for `aether stripe import`,", theirs.id)
            } else {
                format!("subscription {}", theirs.id)
            };
            self.only_at_stripe(what, mend);
            return Ok(());
        }
        let has_same_terms = ours.terms == Some(reading::terms(theirs));
        if !has_same_terms {
            self.findings.chores.insert(mend);
        }
        let looks_the_same = has_same_terms && ours.status == theirs.status && ours.tier == tier;
        if self.scope == Scope::Everything || !looks_the_same || self.is_open(&ours) {
            self.read_afresh(&ours).await?;
        }
        Ok(())
    }

    /// Something is owed or odd, or its paid time has run out while it goes on.
    fn is_open(&self, ours: &Subscription) -> bool {
        let is_behind = ours.paid_until < Some(ours.period_end);
        let is_odd = ours.unknown_state.is_some() || ours.stuck_invoice.is_some();
        !ours.is_over() && (is_behind || is_odd || ours.owed_invoice.is_some())
    }

    pub(super) async fn read_afresh(&mut self, ours: &Subscription) -> Result<()> {
        let shop = self.shop;
        let facts = Facts::fetch(shop, &ours.id, None, ours).await?;
        let theirs = reading::read(&facts, &Policy::of(&shop.settings), ours, shop.now());
        let what = format!("subscription {}", ours.id);
        let mend = Mend::Subscription(ours.id.clone());
        let sides = fields(ours, shop.now()).into_iter();
        for ((field, here), (_, there)) in sides.zip(fields(&theirs, shop.now())) {
            self.agree(&what, field, [here, there], &mend);
        }
        if (&ours.owed_invoice, ours.owing, &ours.stuck_invoice)
            != (&theirs.owed_invoice, theirs.owing, &theirs.stuck_invoice)
        {
            self.findings.chores.insert(mend);
        }
        if ours.account_id.is_some() && ours.is_ours() {
            for invoice in &facts.invoices {
                self.payment_of(invoice).await?;
            }
        }
        Ok(())
    }
}

fn fields(each: &Subscription, now: Time) -> [(&'static str, String); 9] {
    [
        ("the status", each.status.to_string()),
        ("the price", each.price_id.to_string()),
        ("the tier", or_none(each.tier)),
        ("the bill", each.price()),
        ("the period's end", each.period_end.rfc3339()),
        ("the paid time's end", time_or_none(each.paid_until)),
        ("the cancellation", time_or_none(each.cancel_at)),
        ("the standing", each.standing(now).as_str().into()),
        (
            "the end of access",
            time_or_none(each.standing(now).until()),
        ),
    ]
}
