//! Checks a confirmed bundle and issues its certificate. The check is pure, so resuming after a
//! crash is the same run.

use std::fs::File;

use ed25519_dalek::SigningKey;

use super::{
    Bundle, Execution, Limits, Report, Status, VERSION, claim,
    envelope::{Envelope, Statement},
    signing, timestamp, upload,
};
use crate::{
    Error, Result, Shop,
    db::{Tx, sql},
    jobs::Lease,
    outbox::{self, Recipient},
    payments::reviews::Reason,
    records::timeline::{self, Milestone},
    values::{
        clock::Time,
        error::Context,
        ids::{CertificateId, OrderNumber},
    },
};

/// About an hour of an outage of the store, or of a bundle that brings the process down.
const MOST_STARTS: i64 = 60;

pub async fn execute(shop: &Shop, lease: &Lease, number: &OrderNumber) -> Result<()> {
    let execution = Execution::numbered((&shop.db).into(), number).await?;
    let Some(execution) = execution.filter(|found| found.status == Status::Working) else {
        return Ok(());
    };
    let bundle = Bundle::of(shop, &execution).await?;
    let signer = signing::current(shop).await?;
    // While the store does not answer, nothing has been run, and the job is tried again.
    let file = match &bundle {
        Some(bundle) if lease.attempts <= MOST_STARTS => bundle
            .open(shop)
            .await
            .with_context(|| format!("reading the bundle for order {number} from the store"))?,
        _ => None,
    };
    let (Some(bundle), Some(file)) = (bundle, file) else {
        let error = Error::fault("the bundle is gone, or could not be read for a long time");
        return give_up(shop, lease, number, &error).await;
    };
    let profile = execution.profile.unwrap_or_default();
    let report = match check(&bundle, file, &profile).await {
        Ok(report) => report,
        Err(error) => return give_up(shop, lease, number, &error).await,
    };
    let tx = lease.finish(&shop.db).await?;
    let id = CertificateId::generate();
    let certification = sql!(
        "UPDATE executions SET status = 'certified', certificate_id = $2
         WHERE number = $1 AND status = 'working'",
        number,
        id
    );
    if certification.changed(&tx).await? {
        let statement = issue(&tx, &id, profile, &report, &signer).await?;
        announce(shop, &tx, number, &id, &statement).await?;
        timestamp::queue(shop, &tx, number).await?;
    }
    tx.commit().await
}

/// There is no second run. The bundle is kept while the review is open.
pub async fn give_up(
    shop: &Shop,
    lease: &Lease,
    number: &OrderNumber,
    error: &Error,
) -> Result<()> {
    let tx = lease.finish(&shop.db).await?;
    let failure = sql!(
        "UPDATE executions SET status = 'failed', failure = 'our_fault'
         WHERE number = $1 AND status = 'working' RETURNING *",
        number
    );
    if let Some(execution) = failure.first::<Execution>(&tx).await? {
        timeline::add(&tx, number, &format!("The execution failed: {error}")).await?;
        execution
            .apologise(shop, &tx, Reason::FailedDelivery)
            .await?;
    }
    tx.commit().await
}

async fn check(bundle: &Bundle, file: File, profile: &str) -> Result<Report> {
    let profile = upload::profile(profile)?;
    let checking =
        tokio::task::spawn_blocking(move || aether_bundle::check(file, profile, Limits::default()));
    let report = checking.await??;
    if report.bundle_hash != bundle.hash {
        return Err(Error::fault("the stored bundle differs from the upload"));
    }
    Ok(report)
}

async fn issue(
    tx: &Tx,
    id: &CertificateId,
    profile_id: String,
    report: &Report,
    signer: &SigningKey,
) -> Result<Statement> {
    let to_the_second = Time::from_seconds(tx.now.seconds());
    let statement = Statement {
        verifrax_version: VERSION.into(),
        bundle_hash: report.bundle_hash.clone(),
        profile_id,
        verdict: report.verdict,
        reason_codes: report.reason_codes.clone(),
        executed_at: to_the_second.rfc3339(),
    };
    let envelope = Envelope::sign(&statement, signer)?;
    sql!(
        "INSERT INTO certificates (id, envelope, report, created_at) VALUES ($1, $2, $3, $4)",
        id,
        serde_json::to_string(&envelope)?,
        serde_json::to_string(report)?,
        tx.now
    )
    .run(tx)
    .await?;
    Ok(statement)
}

async fn announce(
    shop: &Shop,
    tx: &Tx,
    number: &OrderNumber,
    certificate_id: &CertificateId,
    statement: &Statement,
) -> Result<()> {
    let verdict = statement.outcome();
    let step = format!("Certificate issued: {verdict}");
    timeline::add_milestone(tx, number, Milestone::Delivered, &step).await?;
    let link = shop
        .settings
        .link(&format!("/certificates/{certificate_id}"));
    let values = [
        ("number", number.as_str()),
        ("verdict", verdict),
        ("profile", &statement.profile_id),
        ("hash", &statement.bundle_hash),
        ("link", &link),
    ];
    let letter = claim::letter(shop, statement, &values);
    outbox::queue(shop, tx, Recipient::Payer(number.clone()), letter).await
}
