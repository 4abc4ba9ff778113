//! Closes a month, and turns its overage into one Stripe invoice for each site.

use serde_json::json;

use super::{Month, Totals};
use crate::{
    Error, Result, Shop,
    accounts::{Account, access::Access},
    db::sql,
    jobs,
    jobs::Job,
    membership::{checkout, sync},
    payments::{Payment, Purchase},
    services::{
        stripe,
        stripe::{Customer, Invoice, InvoiceItem},
    },
    values::{
        catalogue::{CURRENCY, EVENT_OVERAGE_CENTS_PER_THOUSAND, VERDICT_OVERAGE_CENTS},
        clock::{DAY, HOUR},
        error::{Outage, Service},
        money::counted,
    },
};

const OUR_MARK: &str = "aether_overage";
const PURGED_AT_ONCE: i64 = 2_000;

impl Totals {
    /// Events are priced by each thousand that was begun.
    pub fn overage_cents(&self) -> i64 {
        (self.event_overage + 999) / 1_000 * EVENT_OVERAGE_CENTS_PER_THOUSAND
            + self.verdict_overage * VERDICT_OVERAGE_CENTS
    }
}

/// A month is closed an hour after its end, when no request that began in it can still be running.
pub async fn close_past_months(shop: &Shop) -> Result<()> {
    let open = sql!(
        "SELECT site_id, month FROM site_usage_monthly WHERE closed_at IS NULL AND month < $1",
        Month::of(shop.now() - HOUR)
    );
    for (site, month) in open.all::<(String, Month)>(&shop.db).await? {
        close(shop, &site, month).await?;
    }
    Ok(())
}

/// For an account that has been deleted, and so can take no more units.
pub async fn close_site(shop: &Shop, site: &str, sealed_address: &str) -> Result<()> {
    if sql!("SELECT 1 FROM site_usage_monthly WHERE site_id = $1 AND closed_at IS NULL AND event_overage + verdict_overage > 0
                UNION ALL SELECT 1 FROM overage_invoices WHERE site_id = $1 AND finalized_at IS NULL", site).exists(&shop.db).await? {
        let mut account = Account::find((&shop.db).into(), site).await?;
        account.email = shop.vault.open(sealed_address)?;
        customer(shop, &account).await?;
    }
    for month in sql!(
        "SELECT month FROM site_usage_monthly WHERE site_id = $1 AND closed_at IS NULL",
        site
    )
    .column(&shop.db)
    .await?
    {
        close(shop, site, month).await?;
    }
    Ok(())
}

async fn close(shop: &Shop, site: &str, month: Month) -> Result<()> {
    let totals = Totals::counted((&shop.db).into(), site, month).await?;
    let tx = shop.db.begin().await?;
    if sql!("UPDATE site_usage_monthly SET closed_at = $3 WHERE site_id = $1 AND month = $2 AND closed_at IS NULL", site, month, tx.now).changed(&tx).await? && totals.overage_cents() > 0 {
        sql!(
            "INSERT INTO overage_invoices (site_id, month, events, verdicts, amount) VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING",
            site,
            month,
            totals.event_overage,
            totals.verdict_overage,
            totals.overage_cents()
        )
        .run(&tx)
        .await?;
        jobs::queue(
            &tx,
            site,
            Job::InvoiceOverage {
                site: site.into(),
                month: month.to_string(),
            },
        )
        .await?;
    }
    tx.commit().await
}

/// Draft, item, finalize. Each step first looks whether an attempt whose reply was lost has taken it already.
pub async fn invoice(shop: &Shop, site: &str, month: &str) -> Result<()> {
    let Some((events, verdicts, amount, id)) = sql!("SELECT events, verdicts, amount, invoice_id FROM overage_invoices WHERE site_id = $1 AND month = $2 AND finalized_at IS NULL", site, month)
        .first::<(i64, i64, i64, Option<String>)>(&shop.db)
        .await?
    else {
        return Ok(());
    };
    let id = match id {
        Some(id) => id,
        None => {
            sql!("UPDATE overage_invoices SET invoice_id = COALESCE(invoice_id, $3) WHERE site_id = $1 AND month = $2 RETURNING invoice_id", site, month, draft(shop, site, month).await?.id)
                .value(&shop.db)
                .await?
                .unwrap_or_default()
        }
    };
    let invoice: Invoice = shop.stripe.fetch(&id).await?;
    if invoice.status == "draft" {
        if shop
            .stripe
            .list::<InvoiceItem>(json!({ "invoice": id }))
            .await?
            .is_empty()
        {
            let description = format!(
                "API overage in {month}: {} and {}",
                counted(events, "event"),
                counted(verdicts, "verdict")
            );
            let item = json!({ "customer": invoice.customer, "invoice": id, "amount": amount, "currency": CURRENCY, "description": description });
            shop.stripe
                .create::<InvoiceItem>(item, Some(&format!("overage-item-{id}")))
                .await?;
        }
        shop.stripe
            .post::<Invoice>(
                &format!("invoices/{id}/finalize"),
                json!({ "auto_advance": true }),
            )
            .await?;
    }
    sql!(
        "UPDATE overage_invoices SET finalized_at = $3 WHERE site_id = $1 AND month = $2",
        site,
        month,
        shop.now()
    )
    .run(&shop.db)
    .await
    .map(drop)
}

/// A draft never advances by itself, so a stray one bills nobody.
async fn draft(shop: &Shop, site: &str, month: &str) -> Result<Invoice> {
    let (account, mark) = (
        Account::find((&shop.db).into(), site).await?,
        format!("{site}:{month}"),
    );
    let customer = customer(shop, &account).await?;
    let earlier: Vec<Invoice> = shop.stripe.list(json!({ "customer": customer })).await?;
    if let Some(invoice) = earlier
        .into_iter()
        .find(|invoice| invoice.metadata.get(OUR_MARK) == Some(&mark))
    {
        return Ok(invoice);
    }
    // Checkout saves the card on the subscription, where an invoice of its own would not look.
    let access = Access::of((&shop.db).into(), &account, shop.now()).await?;
    let subscription = match access
        .subscription()
        .filter(|each| each.customer_id == customer)
    {
        Some(each) => shop.stripe.find::<stripe::Subscription>(&each.id).await?,
        None => None,
    };
    let parameters = json!({
        "customer": customer,
        "currency": CURRENCY,
        "auto_advance": false,
        "collection_method": if subscription.is_some() { "charge_automatically" } else { "send_invoice" },
        "days_until_due": subscription.is_none().then_some(14),
        "automatic_tax": (shop.settings.stripe.automatic_tax && subscription.is_some()).then(|| json!({ "enabled": true })),
        "default_payment_method": subscription.and_then(|each| each.default_payment_method),
        "pending_invoice_items_behavior": "exclude",
        "metadata": { OUR_MARK: mark },
    });
    shop.stripe.create(parameters, None).await
}

async fn customer(shop: &Shop, account: &Account) -> Result<String> {
    if let Some(customer) = checkout::customer_of(shop, account).await? {
        return Ok(customer);
    }
    let nobody = Outage {
        is_final: true,
        ..Service::Stripe.outage("the site has no customer and no address to invoice")
    };
    let address = account.email.as_ref().ok_or(Error::Outage(nobody))?;
    let customer: Customer = shop
        .stripe
        .create(json!({ "email": address }), None)
        .await?;
    let tx = shop.db.begin().await?;
    sync::link_customer(&tx, &customer.id, &account.id).await?;
    tx.commit().await.map(|()| customer.id)
}

/// False when the invoice is not for overage of ours.
pub async fn sync_invoice(shop: &Shop, invoice: &Invoice) -> Result<bool> {
    let site = sql!(
        "SELECT site_id FROM overage_invoices WHERE invoice_id = $1",
        invoice.id
    )
    .value::<String>(&shop.db)
    .await?;
    let Some(site) = site else { return Ok(false) };
    if invoice.is_paid() && invoice.amount_paid > 0 {
        let tx = shop.db.begin().await?;
        Payment::of_invoice(Purchase::Overage, invoice, &site, tx.now)
            .record(shop, &tx)
            .await?;
        tx.commit().await?;
    }
    Ok(true)
}

/// Deletes the rows of months whose every unit is past its time, unless the site has an open dispute.
pub async fn purge(shop: &Shop) -> Result<()> {
    let db = &shop.db;
    let due = sql!(
        "SELECT site_id, month FROM site_usage_monthly m WHERE month < $1 AND closed_at IS NOT NULL
         AND (purged_at IS NULL OR (SELECT 1 FROM ingest_idempotency WHERE site_id = m.site_id AND month = m.month LIMIT 1) = 1)
         AND NOT EXISTS (SELECT 1 FROM disputes d JOIN payments p ON p.number = d.number
                         WHERE p.account_id = m.site_id AND d.closed_at IS NULL)",
        Month::of(shop.now() - DAY * shop.settings.usage_retention_days)
    );
    for (site, month) in due.all::<(String, Month)>(db).await? {
        sql!(
            "UPDATE site_usage_monthly SET purged_at = $3, drift = 0 WHERE site_id = $1 AND month = $2",
            site,
            month,
            shop.now()
        )
        .run(db)
        .await?;
        sql!(
            "DELETE FROM site_usage_daily WHERE site_id = $1 AND day < $2",
            site,
            month.end().day()
        )
        .run(db)
        .await?;
        while sql!("DELETE FROM ingest_idempotency WHERE site_id = $1 AND month = $2
                     AND unit < $3 + (SELECT MIN(unit) FROM ingest_idempotency WHERE site_id = $1 AND month = $2)", site, month, PURGED_AT_ONCE).changed(db).await? {}
    }
    Ok(())
}
