//! Where the shop and Stripe stand with each other.

use const_format::formatcp;

use crate::{
    Result, Shop,
    accounts::Subscription,
    db::sql,
    membership::waiting,
    records::audit::Admin,
    values::{
        catalogue::CURRENCY,
        clock::Time,
        ids::{AccountId, InvoiceId},
        money::Money,
    },
};

pub(super) const IN_TROUBLE: &str = "subscriptions
    WHERE (unknown_state IS NOT NULL OR stuck_invoice IS NOT NULL) AND tier IS NOT NULL";
pub(super) const OVERDUE: &str =
    "overage_invoices WHERE overdue_at IS NOT NULL AND settled_at IS NULL";

#[derive(sqlx::FromRow)]
pub struct UnpaidOverage {
    pub site_id: AccountId,
    pub month: String,
    #[sqlx(flatten)]
    pub amount: Money,
    pub invoice_id: InvoiceId,
    pub overdue_at: Time,
}

/// For each, the cause and the cure.
pub async fn subscriptions_in_trouble(shop: &Shop, _: &Admin) -> Result<Vec<String>> {
    let troubled = sql!(formatcp!(
        "SELECT * FROM {IN_TROUBLE} ORDER BY id LIMIT 100"
    ));
    let troubled: Vec<Subscription> = troubled.all(&shop.db).await?;
    Ok(troubled.iter().filter_map(waiting::trouble).collect())
}

pub async fn unpaid_overage(shop: &Shop, _: &Admin) -> Result<Vec<UnpaidOverage>> {
    sql!(formatcp!(
        "SELECT *, '{CURRENCY}' AS currency FROM {OVERDUE} ORDER BY overdue_at LIMIT 100"
    ))
    .all(&shop.db)
    .await
}
