//! Evidence for a dispute. Stripe submits it unless told not to, so staging and submitting are two steps.

use serde_json::json;

use super::{Dispute, Kind};
use crate::{
    Error, Result, Shop,
    db::sql,
    payments::{Payment, Purchase},
    records::{
        audit::{Admin, Why},
        timeline,
    },
    services::stripe,
    values::{money::counted, typed},
};

/// From our records of delivery and usage. It quotes no question and no verdict.
pub async fn draft(shop: &Shop, payment: &Payment) -> Result<String> {
    let what = match payment.purchase {
        Purchase::Verdict => "a written answer, delivered on a private web page and by email",
        Purchase::Subscription => {
            "a renewing subscription to an online chat and API, which can be cancelled at any time"
        }
        Purchase::Overage => "API usage beyond the plan's monthly allowance",
        Purchase::Execution => {
            "one verification of uploaded files. The terms above the pay button say that payment buys an execution, not an outcome"
        }
    };
    let mut lines = vec![
        format!(
            "Order {} from {}, for {}, bought {what}.",
            payment.number,
            shop.settings.shop_name,
            payment.money(payment.total)
        ),
        format!(
            "Terms: {} Refund policy: {}",
            shop.settings.link("/terms"),
            shop.settings.link("/refunds")
        ),
        "\nOur records, in UTC:".into(),
    ];
    lines.extend(
        timeline::of(&shop.db, &payment.number)
            .await?
            .iter()
            .map(|step| format!("{}  {}", step.at.rfc3339(), step.step)),
    );
    if let Some(account) = &payment.account_id {
        let steps = timeline::of(&shop.db, account).await?;
        lines.extend(
            steps
                .iter()
                .rev()
                .take(40)
                .rev()
                .map(|step| format!("{}  {}", step.at.rfc3339(), step.step)),
        );
        let usage = sql!(
            "SELECT month, events, verdicts FROM site_usage_monthly WHERE site_id = $1 ORDER BY month DESC LIMIT 12",
            account
        );
        for (month, events, verdicts) in usage.all::<(String, i64, i64)>(&shop.db).await? {
            lines.push(format!(
                "In {month} the customer used {} and {}.",
                counted(events, "API event"),
                counted(verdicts, "API verdict")
            ));
        }
    }
    Ok(lines.join("\n"))
}

pub async fn stage(shop: &Shop, by: &Admin, id: &str, typed: &str) -> Result<()> {
    typed::required("text", "evidence", typed, 20_000)?;
    let (dispute, text) = (
        answerable(shop, id).await?,
        typed::without_secrets(&typed.trim().replace("\r\n", "\n")),
    );
    shop.stripe
        .update::<stripe::Dispute>(
            id,
            json!({ "evidence": { "uncategorized_text": text }, "submit": false }),
        )
        .await?;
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

pub async fn submit(shop: &Shop, by: &Admin, id: &str) -> Result<()> {
    let dispute = answerable(shop, id).await?;
    if dispute.staged_at.is_none() {
        return Err(Error::conflict("Stage the evidence at Stripe first."));
    }
    shop.stripe
        .update::<stripe::Dispute>(id, json!({ "submit": true }))
        .await?;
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
    dispute.kind != Kind::FraudWarning
        && dispute.closed_at.is_none()
        && dispute.submitted_at.is_none()
}

async fn answerable(shop: &Shop, id: &str) -> Result<Dispute> {
    let dispute = Some(Dispute::find(&shop.db, id).await?).filter(can_be_answered);
    dispute.ok_or_else(|| {
        Error::conflict("This dispute is closed, or its evidence has been submitted.")
    })
}
