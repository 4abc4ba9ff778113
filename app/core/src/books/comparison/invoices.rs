//! The invoices of subscriptions and of overage, and the payments that they brought.

use stripe_billing::invoice::ListInvoice;

use super::{Comparison, Mend, Scope};
use crate::{
    Result,
    accounts::Subscription,
    db::sql,
    payments::Payment,
    services::stripe::{Invoice, InvoiceStatus},
    usage::collection,
    values::{
        clock::Time,
        ids::{InvoiceId, SubscriptionId},
        money::Money,
    },
};

#[derive(sqlx::FromRow)]
struct Overage {
    amount: i64,
    finalized_at: Option<Time>,
    settled_at: Option<Time>,
}

impl Comparison<'_> {
    pub(super) async fn invoices(&mut self) -> Result<()> {
        let request = ListInvoice::new().created(self.created());
        let mut pages = self.shop.stripe.pages(&request);
        while let Some(invoices) = pages.next().await? {
            for invoice in &invoices {
                self.invoice(invoice).await?;
            }
        }
        let ours = sql!(
            "SELECT invoice_id, 'order ' || number FROM payments
             WHERE paid_at >= $1 AND invoice_id IS NOT NULL
             UNION ALL SELECT invoice_id, 'the overage of ' || month FROM overage_invoices
             WHERE invoice_id IS NOT NULL AND (settled_at IS NULL OR settled_at >= $1)",
            self.since()
        );
        for (id, what) in ours.all::<(InvoiceId, String)>(&self.shop.db).await? {
            if self.seen_invoices.contains(&id) {
                continue;
            }
            match self.shop.stripe.find::<Invoice>(&id).await? {
                Some(invoice) => self.invoice(&invoice).await?,
                None => self.only_here(format_args!("invoice {id} for {what}")),
            }
        }
        Ok(())
    }

    async fn invoice(&mut self, invoice: &Invoice) -> Result<()> {
        match invoice.subscription() {
            Some(id) => self.invoice_of_subscription(invoice, id).await,
            None => self.overage(invoice).await,
        }
    }

    async fn invoice_of_subscription(
        &mut self,
        invoice: &Invoice,
        id: &SubscriptionId,
    ) -> Result<()> {
        let Some(ours) = Subscription::find((&self.shop.db).into(), id).await? else {
            return self.subscription_unless_seen(id).await.map(drop);
        };
        if !ours.is_ours() || ours.account_id.is_none() {
            return Ok(());
        }
        // A credit note changes the paid time and nothing in the listing of subscriptions.
        let is_credited = invoice.post_payment_credit_notes_amount > 0;
        if is_credited && !ours.is_renewing() && self.scope != Scope::Everything {
            self.read_afresh(&ours).await?;
        }
        self.payment_of(invoice).await
    }

    async fn overage(&mut self, invoice: &Invoice) -> Result<()> {
        let what = format!("overage invoice {}", invoice.id);
        let mend = Mend::Invoice(invoice.id.clone());
        let stored = sql!(
            "SELECT * FROM overage_invoices WHERE invoice_id = $1",
            invoice.id
        );
        let Some(ours) = stored.first::<Overage>(&self.shop.db).await? else {
            if collection::mark_of(invoice).is_some() {
                self.only_at_stripe(what, mend);
            }
            return Ok(());
        };
        if ours.finalized_at.is_some() {
            let is_draft = invoice.status == InvoiceStatus::Draft;
            let state = if is_draft { "a draft" } else { "final" };
            self.agree(&what, "the state", ["final", state], &mend);
            let billed = Money::new(invoice.subtotal.unwrap_or(invoice.total), &invoice.currency);
            self.agree(
                &what,
                "the amount",
                [Money::cad(ours.amount), billed],
                &mend,
            );
        }
        if ours.settled_at.is_none() {
            self.findings.chores.insert(mend);
        }
        self.payment_of(invoice).await
    }

    /// For an invoice that is known to be ours.
    pub(super) async fn payment_of(&mut self, invoice: &Invoice) -> Result<()> {
        self.seen_invoices.insert(invoice.id.clone());
        let mend = Mend::Invoice(invoice.id.clone());
        match Payment::for_invoice(self.shop, &invoice.id).await? {
            Some(payment) => {
                let what = format!("order {} (invoice {})", payment.number, invoice.id);
                self.agree(
                    &what,
                    "the payment",
                    ["paid", invoice.status.as_str()],
                    &mend,
                );
                self.agree(&what, "the amount", [payment.total, invoice.paid()], &mend);
                self.agree(&what, "the tax", [payment.tax, invoice.tax_paid()], &mend);
            }
            None if invoice.brought_money() => {
                let what = format!(
                    "the payment of {} for invoice {}",
                    invoice.paid(),
                    invoice.id
                );
                self.only_at_stripe(what, mend);
            }
            None => {}
        }
        Ok(())
    }
}
