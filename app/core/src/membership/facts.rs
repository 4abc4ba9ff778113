//! Everything that Stripe says about one subscription, fetched so that `reading` need ask nothing.

use std::collections::{HashMap, HashSet};

use stripe_billing::invoice::{CreatePreviewInvoice, ListInvoice};
use stripe_core::refund::ListRefund;

use crate::{
    Result, Shop,
    accounts::Subscription,
    db::sql,
    payments,
    services::stripe::{
        self, IntentStatus, Invoice, InvoicePaymentStatus, InvoiceStatus, PaymentIntent,
        RefundStatus, SubscriptionStatus,
    },
    values::{
        clock::Time,
        ids::{InvoiceId, SubscriptionId},
    },
};

#[derive(Clone, Default)]
pub(crate) struct Facts {
    pub subscription: stripe::Subscription,
    /// Newest first.
    pub invoices: Vec<Invoice>,
    /// When Stripe first announced that an invoice had failed.
    pub failures: HashMap<InvoiceId, Time>,
    /// The invoices whose payment waits for the customer to confirm it with their bank.
    pub unconfirmed: HashSet<InvoiceId>,
    /// How much has been refunded of each invoice whose time is still running.
    pub refunded: HashMap<InvoiceId, i64>,
    /// Stripe's preview, where the list price does not say what will be billed.
    pub next_invoice: Option<Invoice>,
}

impl Facts {
    /// `invoice_id` is one of its invoices, which Stripe's list may not show yet.
    pub async fn fetch(
        shop: &Shop,
        id: &SubscriptionId,
        invoice_id: Option<&InvoiceId>,
        known: &Subscription,
    ) -> Result<Self> {
        let subscription: stripe::Subscription = shop.stripe.fetch(id).await?;
        let latest = subscription.latest_invoice.as_ref();
        let must_be_seen = [invoice_id, known.grace_invoice.as_ref(), latest];
        let invoices = invoices_of(shop, id, must_be_seen).await?;
        let mut facts = Self {
            subscription,
            invoices,
            ..Self::default()
        };
        facts.failures = facts.announced_failures(shop).await?;
        facts.unconfirmed = facts.payments_to_confirm(shop).await?;
        facts.refunded = facts.refunds(shop, known).await?;
        facts.next_invoice = facts.preview(shop).await?;
        Ok(facts)
    }

    pub fn invoice(&self, id: &InvoiceId) -> Option<&Invoice> {
        self.invoices.iter().find(|invoice| invoice.id == *id)
    }

    /// One thing at its list price, with no discount now or on the last invoice.
    pub fn is_at_list_price(&self) -> bool {
        let [item] = self.subscription.items.data.as_slice() else {
            return false;
        };
        let was_discounted = self
            .invoices
            .first()
            .is_some_and(|last| last.discount() > 0);
        item.quantity.is_none_or(|seats| seats == 1)
            && !item.price.is_tiered()
            && item.discounts.is_empty()
            && self.subscription.discounts.is_empty()
            && !was_discounted
    }

    async fn announced_failures(&self, shop: &Shop) -> Result<HashMap<InvoiceId, Time>> {
        let mut failures = HashMap::new();
        for invoice in self.invoices.iter().filter(|invoice| !invoice.is_paid()) {
            let first = sql!(
                "SELECT MIN(created) FROM stripe_events
                 WHERE kind = 'invoice.payment_failed' AND object_id = $1",
                invoice.id
            );
            if let Some(at) = first.value::<Time>(&shop.db).await? {
                failures.insert(invoice.id.clone(), at);
            }
        }
        Ok(failures)
    }

    async fn payments_to_confirm(&self, shop: &Shop) -> Result<HashSet<InvoiceId>> {
        let is_being_charged = |invoice: &&Invoice| {
            invoice.status == InvoiceStatus::Open && invoice.due_at().is_none()
        };
        let mut unconfirmed = HashSet::new();
        for invoice in self.invoices.iter().filter(is_being_charged) {
            let open = InvoicePaymentStatus::Open;
            if let Some(id) = payments::intent_of_invoice(shop, &invoice.id, open).await?
                && let Some(intent) = shop.stripe.find::<PaymentIntent>(&id).await?
                && intent.status == IntentStatus::RequiresAction
            {
                unconfirmed.insert(invoice.id.clone());
            }
        }
        Ok(unconfirmed)
    }

    /// A refund changes nothing for a subscription that goes on, so Stripe is not asked then.
    async fn refunds(&self, shop: &Shop, known: &Subscription) -> Result<HashMap<InvoiceId, i64>> {
        let theirs = &self.subscription;
        let goes_on = theirs.status == SubscriptionStatus::Active
            && theirs.cancel_at.is_none()
            && !theirs.cancel_at_period_end;
        let mut refunded = HashMap::new();
        if goes_on {
            return Ok(refunded);
        }
        let since = known.refunded_from.unwrap_or(shop.now()).min(shop.now());
        let is_running =
            |invoice: &&Invoice| invoice.brought_money() && invoice.covers_until() > since;
        for invoice in self.invoices.iter().filter(is_running) {
            refunded.insert(invoice.id.clone(), refunded_of(shop, &invoice.id).await?);
        }
        Ok(refunded)
    }

    /// None too when there is no invoice to come, or the key may not ask.
    async fn preview(&self, shop: &Shop) -> Result<Option<Invoice>> {
        if self.is_at_list_price() || self.subscription.status.is_over() {
            return Ok(None);
        }
        let request = CreatePreviewInvoice::new().subscription(self.subscription.id.as_str());
        match shop.stripe.send(&request).await {
            Err(error) if error.is_final() || error.is_unauthorised() => Ok(None),
            previewed => previewed.map(Some),
        }
    }
}

async fn invoices_of(
    shop: &Shop,
    id: &SubscriptionId,
    must_be_seen: [Option<&InvoiceId>; 3],
) -> Result<Vec<Invoice>> {
    let request = ListInvoice::new().subscription(id.as_str());
    let mut invoices = shop.stripe.list_if_any(&request).await?;
    for wanted in must_be_seen.into_iter().flatten() {
        if invoices.iter().all(|invoice| invoice.id != *wanted) {
            invoices.extend(shop.stripe.find(wanted).await?);
        }
    }
    invoices.retain(|invoice| invoice.subscription().is_none_or(|of| of == id));
    invoices.sort_by_key(|invoice| std::cmp::Reverse(invoice.created));
    Ok(invoices)
}

async fn refunded_of(shop: &Shop, invoice_id: &InvoiceId) -> Result<i64> {
    let paid = InvoicePaymentStatus::Paid;
    let Some(intent) = payments::intent_of_invoice(shop, invoice_id, paid).await? else {
        return Ok(0);
    };
    let request = ListRefund::new().payment_intent(intent.as_str());
    let mut refunds = shop.stripe.list_if_any(&request).await?;
    refunds.retain(|each| !matches!(each.status, RefundStatus::Failed | RefundStatus::Canceled));
    Ok(refunds.iter().map(|refund| refund.amount).sum())
}
