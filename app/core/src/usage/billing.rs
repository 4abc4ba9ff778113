//! Closes a month, and turns its overage into one Stripe invoice for each site.

use stripe_billing::{
    InvoiceCollectionMethod,
    invoice::{
        CreateInvoice, CreateInvoiceAutomaticTax, CreateInvoicePendingInvoiceItemsBehavior,
        FinalizeInvoiceInvoice, ListInvoice,
    },
    invoice_item::{CreateInvoiceItem, ListInvoiceItem},
};
use stripe_core::customer::CreateCustomer;

use super::{Month, Totals, collection};
use crate::{
    Error, Result, Shop,
    accounts::{Account, access::Access},
    db::sql,
    jobs::{self, Job},
    membership::{checkout, sync},
    services::stripe::{self, Invoice, InvoiceStatus, parameters},
    values::{
        catalogue::{self, CURRENCY},
        clock::HOUR,
        error::{Context, Outage, Service},
        ids::{AccountId, CustomerId, InvoiceId},
        money::{Money, counted},
    },
};

/// The key in an invoice's metadata that names its site and month.
pub(super) const OUR_MARK: &str = "aether_overage";
const DAYS_TO_PAY: u32 = 14;

impl Totals {
    pub fn overage_price(&self) -> Money {
        let thousands_begun = (self.event_overage + 999) / 1_000;
        let for_events = catalogue::event_overage_price().times(thousands_begun);
        let for_verdicts = catalogue::verdict_overage_price().times(self.verdict_overage);
        for_events.plus(&for_verdicts)
    }
}

/// A month is closed an hour after its end, when no request that began in it can still be running.
pub async fn close_past_months(shop: &Shop) -> Result<()> {
    let open = sql!(
        "SELECT site_id, month FROM site_usage_monthly WHERE closed_at IS NULL AND month < $1",
        Month::of(shop.now() - HOUR)
    );
    for (site, month) in open.all::<(AccountId, Month)>(&shop.db).await? {
        close(shop, &site, month)
            .await
            .with_context(|| format!("closing {month} for site {site}"))?;
    }
    Ok(())
}

/// For an account that has been deleted, and so can take no more units.
pub async fn close_site(shop: &Shop, site: &AccountId, sealed_address: &str) -> Result<()> {
    let owed = sql!(
        "SELECT 1 FROM site_usage_monthly
         WHERE site_id = $1 AND closed_at IS NULL AND event_overage + verdict_overage > 0
         UNION ALL SELECT 1 FROM overage_invoices WHERE site_id = $1 AND finalized_at IS NULL",
        site
    );
    if owed.exists(&shop.db).await? {
        // This job holds the last copy of the address, so the customer is made while it can be.
        let mut account = Account::find((&shop.db).into(), site).await?;
        account.email = shop
            .vault
            .open(sealed_address)
            .context("opening a deleted account's address")?;
        customer(shop, &account).await?;
    }
    let open = sql!(
        "SELECT month FROM site_usage_monthly WHERE site_id = $1 AND closed_at IS NULL",
        site
    );
    for month in open.column(&shop.db).await? {
        close(shop, site, month).await?;
    }
    Ok(())
}

async fn close(shop: &Shop, site: &AccountId, month: Month) -> Result<()> {
    let totals = Totals::counted((&shop.db).into(), site, month).await?;
    let price = totals.overage_price();
    let tx = shop.db.begin().await?;
    let closing = sql!(
        "UPDATE site_usage_monthly SET closed_at = $3
         WHERE site_id = $1 AND month = $2 AND closed_at IS NULL",
        site,
        month,
        tx.now
    );
    if closing.changed(&tx).await? && price.is_positive() {
        sql!(
            "INSERT INTO overage_invoices (site_id, month, events, verdicts, amount)
             VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING",
            site,
            month,
            totals.event_overage,
            totals.verdict_overage,
            price.cents
        )
        .run(&tx)
        .await?;
        let job = Job::InvoiceOverage {
            site: site.clone(),
            month: month.to_string(),
        };
        jobs::queue(&tx, site, job).await?;
    }
    tx.commit().await
}

/// What a site owes for a closed month.
#[derive(sqlx::FromRow)]
struct Overage {
    month: String,
    events: i64,
    verdicts: i64,
    #[sqlx(flatten)]
    amount: Money,
    invoice_id: Option<InvoiceId>,
}

/// Draft, item, finalize. Each step first looks whether an attempt whose reply was lost has taken
/// it already.
pub async fn invoice(shop: &Shop, site: &AccountId, month: &str) -> Result<()> {
    let unbilled = sql!(
        "SELECT month, events, verdicts, amount, CAST($3 AS TEXT) AS currency, invoice_id
         FROM overage_invoices WHERE site_id = $1 AND month = $2 AND finalized_at IS NULL",
        site,
        month,
        CURRENCY
    );
    let Some(overage) = unbilled.first::<Overage>(&shop.db).await? else {
        return Ok(());
    };
    let id = match &overage.invoice_id {
        Some(id) => id.clone(),
        None => record_draft(shop, site, month).await?,
    };
    let invoice: Invoice = shop.stripe.fetch(&id).await?;
    if invoice.status == InvoiceStatus::Draft {
        add_item(shop, &invoice, &overage).await?;
        let request = FinalizeInvoiceInvoice::new(id.as_str()).auto_advance(true);
        match shop.stripe.send(&request).await {
            Err(error) if error.is_final() => {
                return collection::cannot_finalize(shop, &id, &error).await;
            }
            finalized => finalized?,
        };
    }
    sql!(
        "UPDATE overage_invoices SET finalized_at = $3 WHERE site_id = $1 AND month = $2",
        site,
        month,
        shop.now()
    )
    .run(&shop.db)
    .await?;
    Ok(())
}

/// Returns the draft's id. Of two attempts that each made one, the first to record it wins.
async fn record_draft(shop: &Shop, site: &AccountId, month: &str) -> Result<InvoiceId> {
    let draft = draft(shop, site, month).await?;
    let recorded = sql!(
        "UPDATE overage_invoices SET invoice_id = COALESCE(invoice_id, $3)
         WHERE site_id = $1 AND month = $2 RETURNING invoice_id",
        site,
        month,
        draft.id
    );
    Ok(recorded.value(&shop.db).await?.unwrap_or_default())
}

/// A draft never advances by itself, so a stray one bills nobody.
async fn draft(shop: &Shop, site: &AccountId, month: &str) -> Result<Invoice> {
    let account = Account::find((&shop.db).into(), site).await?;
    let customer = customer(shop, &account).await?;
    let mark = format!("{site}:{month}");
    let invoices = shop
        .stripe
        .list(&ListInvoice::new().customer(customer.as_str()))
        .await?;
    let earlier = invoices
        .into_iter()
        .find(|invoice| invoice.metadata.get(OUR_MARK) == Some(&mark));
    if let Some(invoice) = earlier {
        return Ok(invoice);
    }
    let request = CreateInvoice::new()
        .customer(customer.as_str())
        .currency(parameters::currency(CURRENCY))
        .auto_advance(false)
        .pending_invoice_items_behavior(CreateInvoicePendingInvoiceItemsBehavior::Exclude)
        .metadata(parameters::metadata([(OUR_MARK, &mark)]));
    let request = match subscription_at_stripe(shop, &account, &customer).await? {
        Some(subscription) => charged_like(shop, request, subscription),
        None => request
            .collection_method(InvoiceCollectionMethod::SendInvoice)
            .days_until_due(DAYS_TO_PAY),
    };
    shop.stripe.send(&request).await
}

async fn subscription_at_stripe(
    shop: &Shop,
    account: &Account,
    customer: &CustomerId,
) -> Result<Option<stripe::Subscription>> {
    let access = Access::of(shop, (&shop.db).into(), account, shop.now()).await?;
    match access.subscription() {
        Some(ours) if ours.customer_id == *customer => shop.stripe.find(&ours.id).await,
        _ => Ok(None),
    }
}

/// Checkout saves the card on the subscription, where an invoice of its own would not look.
fn charged_like(
    shop: &Shop,
    request: CreateInvoice,
    subscription: stripe::Subscription,
) -> CreateInvoice {
    let mut request = request.collection_method(InvoiceCollectionMethod::ChargeAutomatically);
    if let Some(card) = subscription.default_payment_method {
        request = request.default_payment_method(card);
    }
    if shop.settings.stripe.automatic_tax {
        request = request.automatic_tax(CreateInvoiceAutomaticTax::new(true));
    }
    request
}

async fn add_item(shop: &Shop, invoice: &Invoice, overage: &Overage) -> Result<()> {
    let items = shop
        .stripe
        .list(&ListInvoiceItem::new().invoice(invoice.id.as_str()))
        .await?;
    if !items.is_empty() {
        return Ok(());
    }
    let description = format!(
        "API overage in {}: {} and {}",
        overage.month,
        counted(overage.events, "event"),
        counted(overage.verdicts, "verdict")
    );
    let mut request = CreateInvoiceItem::new()
        .invoice(invoice.id.as_str())
        .amount(overage.amount.cents)
        .currency(parameters::currency(&overage.amount.currency))
        .description(description);
    if let Some(customer) = &invoice.customer {
        request = request.customer(customer.as_str());
    }
    let key = format!("overage-item-{}", invoice.id);
    shop.stripe.send_once(&request, &key).await?;
    Ok(())
}

/// The account's customer at Stripe, made if it has none.
async fn customer(shop: &Shop, account: &Account) -> Result<CustomerId> {
    if let Some(customer) = checkout::customer_of(shop, account).await? {
        return Ok(customer);
    }
    let Some(address) = &account.email else {
        return Err(Error::Outage(Outage {
            is_final: true,
            ..Service::Stripe.outage("the site has no customer and no address to invoice")
        }));
    };
    let request = CreateCustomer::new().email(address.as_str());
    let customer = shop.stripe.send(&request).await?;
    let tx = shop.db.begin().await?;
    sync::link_customer(&tx, &customer.id, &account.id).await?;
    tx.commit().await?;
    Ok(customer.id)
}
