//! Refunds and disputes. Each is ours if the payment that it reverses is.

use std::collections::HashSet;

use stripe_core::{dispute::ListDispute, refund::ListRefund};

use super::{Comparison, Mend, time_or_none};
use crate::{
    Result,
    db::sql,
    disputes::Dispute,
    payments::{self, Payment},
    refunds::{Refund, transfers},
    services::stripe,
    values::ids::{DisputeId, OrderNumber, PaymentIntentId, StripeRefundId},
};

impl Comparison<'_> {
    pub(super) async fn refunds(&mut self) -> Result<()> {
        let request = ListRefund::new().created(self.created());
        let mut seen = HashSet::new();
        let mut pages = self.shop.stripe.pages(&request);
        while let Some(refunds) = pages.next().await? {
            for refund in refunds {
                self.refund(&refund).await?;
                seen.insert(refund.id);
            }
        }
        let ours = sql!(
            "SELECT stripe_id, number FROM refunds
             WHERE stripe_id IS NOT NULL AND (created_at >= $1 OR status = 'pending')",
            self.since()
        );
        let ours: Vec<(StripeRefundId, OrderNumber)> = ours.all(&self.shop.db).await?;
        for (id, number) in ours.iter().filter(|(id, _)| !seen.contains(id)) {
            match self.shop.stripe.find(id).await? {
                Some(refund) => self.refund(&refund).await?,
                None => self.only_here(format_args!("refund {id} of order {number}")),
            }
        }
        Ok(())
    }

    async fn refund(&mut self, theirs: &stripe::Refund) -> Result<()> {
        let Some(intent) = &theirs.payment_intent else {
            return Ok(());
        };
        let Some(payment) = self.payment_behind(intent).await? else {
            return Ok(());
        };
        let what = format!("refund {} of order {}", theirs.id, payment.number);
        let mend = Mend::Refunds(intent.clone());
        let known = Refund::of_payment((&self.shop.db).into(), &payment.number).await?;
        let is_same = |ours: &Refund| ours.stripe_id.as_ref() == Some(&theirs.id);
        let Some(ours) = known.into_iter().find(is_same) else {
            self.only_at_stripe(what, mend);
            return Ok(());
        };
        let status = transfers::status_of(theirs);
        let amount = payment.total.with_cents(theirs.amount);
        self.agree(&what, "the status", [ours.status, status], &mend);
        self.agree(&what, "the amount", [ours.amount, amount], &mend);
        Ok(())
    }

    pub(super) async fn disputes(&mut self) -> Result<()> {
        let request = ListDispute::new().created(self.created());
        let mut seen = HashSet::new();
        let mut pages = self.shop.stripe.pages(&request);
        while let Some(disputes) = pages.next().await? {
            for dispute in disputes {
                self.dispute(&dispute).await?;
                seen.insert(dispute.id);
            }
        }
        let ours = sql!(
            "SELECT id, number FROM disputes
             WHERE kind <> 'fraud_warning' AND (opened_at >= $1 OR closed_at IS NULL)",
            self.since()
        );
        let ours: Vec<(DisputeId, OrderNumber)> = ours.all(&self.shop.db).await?;
        for (id, number) in ours.iter().filter(|(id, _)| !seen.contains(id)) {
            match self.shop.stripe.find(id).await? {
                Some(dispute) => self.dispute(&dispute).await?,
                None => self.only_here(format_args!("dispute {id} on order {number}")),
            }
        }
        Ok(())
    }

    async fn dispute(&mut self, theirs: &stripe::Dispute) -> Result<()> {
        let mend = Mend::Dispute(theirs.id.clone());
        if let Some(ours) = Dispute::stored((&self.shop.db).into(), &theirs.id).await? {
            let what = format!("dispute {} on order {}", ours.id, ours.number);
            let deadlines = [ours.due_at, theirs.evidence_due_at()].map(time_or_none);
            self.agree(&what, "the status", [&ours.status, &theirs.status], &mend);
            self.agree(&what, "the amount", [ours.amount, theirs.disputed()], &mend);
            self.agree(&what, "the deadline", deadlines, &mend);
        } else if let Some(intent) = &theirs.payment_intent
            && let Some(payment) = self.payment_behind(intent).await?
        {
            let what = format!("dispute {} on order {}", theirs.id, payment.number);
            self.only_at_stripe(what, mend);
        }
        Ok(())
    }

    /// The payment of an invoice learns its PaymentIntent only when it is first reversed.
    async fn payment_behind(&self, intent: &PaymentIntentId) -> Result<Option<Payment>> {
        if let Some(payment) = Payment::by_intent(self.shop, intent).await? {
            return Ok(Some(payment));
        }
        for invoice in payments::invoices_of_intent(self.shop, intent).await? {
            if let Some(payment) = Payment::for_invoice(self.shop, &invoice).await? {
                return Ok(Some(payment));
            }
        }
        Ok(None)
    }
}
