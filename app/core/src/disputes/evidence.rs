//! Evidence for a dispute. Stripe submits it unless told not to, so staging and submitting are two
//! steps.

use stripe_core::dispute::{UpdateDispute, UpdateDisputeEvidence};

use super::Dispute;
use crate::{
    Error, Result, Shop,
    db::sql,
    payments::{Payment, Purchase},
    records::{
        audit::{Admin, Why},
        timeline::{self, Step},
    },
    values::{
        ids::{AccountId, DisputeId},
        money::counted,
        typed,
    },
};

/// How much of an account's history is quoted.
const LATEST_STEPS: usize = 40;

#[derive(sqlx::FromRow)]
struct MonthOfUse {
    month: String,
    events: i64,
    verdicts: i64,
}

/// From our records of delivery and usage. It quotes no question and no verdict.
pub async fn draft(shop: &Shop, payment: &Payment) -> Result<String> {
    let settings = &shop.settings;
    let mut lines = vec![
        format!(
            "Order {} from {}, for {}, bought {}.",
            payment.number,
            settings.shop_name,
            payment.total,
            described(payment.purchase)
        ),
        format!(
            "Terms: {} Refund policy: {}",
            settings.link("/terms"),
            settings.link("/refunds")
        ),
        "\nOur records, in UTC:".into(),
    ];
    let steps = timeline::of(&shop.db, &payment.number).await?;
    lines.extend(steps.iter().map(line_of));
    if let Some(account) = &payment.account_id {
        lines.extend(account_history(shop, account).await?);
    }
    Ok(lines.join("\n"))
}

fn described(purchase: Purchase) -> &'static str {
    match purchase {
        Purchase::Verdict => "a written answer, delivered on a private web page and by email",
        Purchase::Subscription => {
            "a renewing subscription to an online chat and API, which can be cancelled at any time"
        }
        Purchase::Overage => "API usage beyond the plan's monthly allowance",
        Purchase::Execution => {
            "one verification of uploaded files. The terms above the pay button say that payment \
             buys an execution, not an outcome"
        }
    }
}

async fn account_history(shop: &Shop, account_id: &AccountId) -> Result<Vec<String>> {
    let steps = timeline::of(&shop.db, account_id).await?;
    let older = steps.len().saturating_sub(LATEST_STEPS);
    let mut lines: Vec<String> = steps.iter().skip(older).map(line_of).collect();
    let months = sql!(
        "SELECT month, events, verdicts FROM site_usage_monthly WHERE site_id = $1
         ORDER BY month DESC LIMIT 12",
        account_id
    );
    for used in months.all::<MonthOfUse>(&shop.db).await? {
        lines.push(format!(
            "In {} the customer used {} and {}.",
            used.month,
            counted(used.events, "API event"),
            counted(used.verdicts, "API verdict")
        ));
    }
    Ok(lines)
}

fn line_of(step: &Step) -> String {
    format!("{}  {}", step.at.rfc3339(), step.step)
}

pub async fn stage(shop: &Shop, by: &Admin, id: &DisputeId, typed: &str) -> Result<()> {
    typed::required("text", "evidence", typed, 20_000)?;
    let dispute = answerable(shop, id).await?;
    let text = typed::without_secrets(&typed.trim().replace("\r\n", "\n"));
    let evidence = UpdateDisputeEvidence {
        uncategorized_text: Some(text.clone()),
        ..Default::default()
    };
    let request = UpdateDispute::new(dispute.id.as_str())
        .evidence(evidence)
        .submit(false);
    shop.stripe.send(&request).await?;
    let tx = shop.db.begin().await?;
    sql!(
        "UPDATE disputes SET evidence = $2, staged_at = $3 WHERE id = $1",
        id,
        text,
        tx.now
    )
    .run(&tx)
    .await?;
    by.did(&tx, "stage evidence", &dispute.number, &Why::default())
        .await?;
    tx.commit().await
}

pub async fn submit(shop: &Shop, by: &Admin, id: &DisputeId) -> Result<()> {
    let dispute = answerable(shop, id).await?;
    if dispute.staged_at.is_none() {
        return Err(Error::conflict("Stage the evidence at Stripe first."));
    }
    let request = UpdateDispute::new(dispute.id.as_str()).submit(true);
    shop.stripe.send(&request).await?;
    let tx = shop.db.begin().await?;
    sql!(
        "UPDATE disputes SET submitted_at = $2 WHERE id = $1",
        id,
        tx.now
    )
    .run(&tx)
    .await?;
    timeline::add(&tx, &dispute.number, "Evidence submitted").await?;
    by.did(&tx, "submit evidence", &dispute.number, &Why::default())
        .await?;
    tx.commit().await
}

pub fn can_be_answered(dispute: &Dispute) -> bool {
    dispute.status.needs_response() && dispute.submitted_at.is_none()
}

async fn answerable(shop: &Shop, id: &DisputeId) -> Result<Dispute> {
    let dispute = Dispute::find(&shop.db, id).await?;
    if !can_be_answered(&dispute) {
        return Err(Error::conflict(
            "This dispute is closed, or its evidence has been submitted.",
        ));
    }
    Ok(dispute)
}
