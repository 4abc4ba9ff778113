//! What becomes of an overage invoice once Stripe has it. One that brings no money reaches the
//! owner, once.

use super::billing::OUR_MARK;
use crate::{
    Error, Result, Shop,
    accounts::Account,
    db::{Tx, sql},
    membership::sync,
    outbox::alerts,
    payments::{Payment, Purchase},
    services::stripe::{Customer, Invoice, InvoiceStatus},
    values::{
        clock::Time,
        ids::{AccountId, InvoiceId},
    },
};

/// False when the invoice is not for overage of ours.
pub async fn sync_invoice(shop: &Shop, invoice: &Invoice) -> Result<bool> {
    adopt(shop, invoice).await?;
    let Some(site) = site_of(shop, &invoice.id).await? else {
        return Ok(false);
    };
    let tx = shop.db.begin().await?;
    if invoice.brought_money() {
        let payment = Payment::of_invoice(Purchase::Overage, invoice, &site, tx.now);
        payment.record(shop, &tx).await?;
    }
    let is_final = invoice.status != InvoiceStatus::Draft;
    let is_settled = matches!(invoice.status, InvoiceStatus::Paid | InvoiceStatus::Void);
    sql!(
        "UPDATE overage_invoices
         SET finalized_at = COALESCE(finalized_at, $2), settled_at = COALESCE(settled_at, $3)
         WHERE invoice_id = $1",
        invoice.id,
        is_final.then_some(tx.now),
        is_settled.then_some(tx.now)
    )
    .run(&tx)
    .await?;
    if is_overdue(invoice, tx.now) {
        let detail = format!(
            "Invoice {} for the overage of account {site} has not been paid. Ask the customer for \
             it, void it at Stripe, or make the site's limit hard.",
            invoice.id
        );
        tell_owner(
            shop,
            &tx,
            &invoice.id,
            "An overage invoice is unpaid",
            &detail,
        )
        .await?;
    }
    tx.commit().await?;
    Ok(true)
}

pub(super) async fn cannot_finalize(shop: &Shop, id: &InvoiceId, refusal: &Error) -> Result<()> {
    let title = "An overage invoice cannot be finalized";
    let detail = format!(
        "{refusal}. Open invoice {id} at Stripe, mend what it names, and finalize it there."
    );
    let tx = shop.db.begin().await?;
    tell_owner(shop, &tx, id, title, &detail).await?;
    tx.commit().await
}

async fn tell_owner(shop: &Shop, tx: &Tx, id: &InvoiceId, title: &str, detail: &str) -> Result<()> {
    let first_telling = sql!(
        "UPDATE overage_invoices SET overdue_at = $2
         WHERE invoice_id = $1 AND overdue_at IS NULL AND settled_at IS NULL",
        id,
        tx.now
    );
    if first_telling.changed(tx).await? {
        alerts::raise(shop, tx, title, detail, "/admin/books").await?;
    }
    Ok(())
}

fn is_overdue(invoice: &Invoice, now: Time) -> bool {
    match (&invoice.status, invoice.due_at()) {
        (InvoiceStatus::Uncollectible, _) => true,
        (InvoiceStatus::Open, Some(due)) => due <= now,
        (InvoiceStatus::Open, None) => invoice.attempt_count > 0,
        _ => false,
    }
}

pub(crate) async fn site_of(shop: &Shop, id: &InvoiceId) -> Result<Option<AccountId>> {
    sql!(
        "SELECT site_id FROM overage_invoices WHERE invoice_id = $1",
        id
    )
    .value(&shop.db)
    .await
}

/// The site and the month that an invoice of ours names. A stray draft bills nobody, and has none.
pub(crate) fn mark_of(invoice: &Invoice) -> Option<(&str, &str)> {
    let mark = invoice.metadata.get(OUR_MARK)?;
    let bills = !matches!(invoice.status, InvoiceStatus::Draft | InvoiceStatus::Void);
    mark.split_once(':').filter(|_| bills)
}

/// Records an invoice that was made after the backup that the shop was restored from, so that its
/// month is not billed again.
async fn adopt(shop: &Shop, invoice: &Invoice) -> Result<()> {
    let (Some((site, month)), Some(customer_id)) = (mark_of(invoice), &invoice.customer) else {
        return Ok(());
    };
    if site_of(shop, &invoice.id).await?.is_some() {
        return Ok(());
    }
    let customer = shop.stripe.find::<Customer>(customer_id).await?;
    let tx = shop.db.begin().await?;
    let marked = sql!("SELECT id FROM accounts WHERE id = $1", site);
    let site = match (
        marked.value(&tx).await?,
        customer.and_then(|it| it.address()),
    ) {
        (Some(site), _) => site,
        (None, Some(address)) => Account::find_or_create(shop, &tx, &address, None).await?.id,
        (None, None) => return Ok(()),
    };
    sync::link_customer(&tx, customer_id, &site).await?;
    sql!(
        "INSERT INTO overage_invoices (site_id, month, events, verdicts, amount, invoice_id)
         VALUES ($1, $2, 0, 0, $3, $4)
         ON CONFLICT (site_id, month) DO UPDATE SET amount = $3, invoice_id = $4
         WHERE overage_invoices.finalized_at IS NULL",
        site,
        month,
        invoice.subtotal.unwrap_or(invoice.total),
        invoice.id
    )
    .run(&tx)
    .await?;
    tx.commit().await
}
