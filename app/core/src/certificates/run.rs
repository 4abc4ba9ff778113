//! Checks a confirmed bundle and issues its certificate. The check is pure, so resuming after a crash is the same run.

use std::fs::File;

use futures_util::StreamExt;
use object_store::{GetResultPayload, ObjectStoreExt, path::Path};
use tokio::io::AsyncWriteExt;

use super::{
    Execution, Limits, Report, Status, VERSION,
    envelope::{Envelope, Statement},
    signing,
    upload::{self, Bundle},
};
use crate::{
    Error, Result, Shop,
    db::sql,
    jobs::Lease,
    outbox,
    outbox::Recipient,
    payments::reviews::Reason,
    records::timeline,
    text::wording::LetterText,
    values::{secrets, typed},
};

/// About an hour of an outage of the store, or of a bundle that brings the process down.
const MOST_STARTS: i64 = 60;

pub struct Certificate {
    /// The DSSE envelope, byte for byte as it was issued.
    pub envelope: String,
    pub statement: Statement,
    pub report: Report,
}

impl Certificate {
    pub async fn find(shop: &Shop, id: &str) -> Result<Self> {
        let row = sql!(
            "SELECT envelope, report FROM certificates WHERE id = $1",
            if typed::is_id(id) { id } else { "" }
        );
        let (envelope, report): (String, String) = row
            .first(&shop.db)
            .await?
            .ok_or_else(|| Error::not_found("that certificate"))?;
        let statement =
            Envelope::parse(envelope.as_bytes())?.verify(&signing::public_keys(shop).await?)?;
        Ok(Self {
            envelope,
            statement,
            report: serde_json::from_str(&report)?,
        })
    }
}

pub async fn execute(shop: &Shop, lease: &Lease, number: &str) -> Result<()> {
    let execution = Execution::numbered((&shop.db).into(), number).await?;
    let Some(execution) = execution.filter(|found| found.status == Status::Working) else {
        return Ok(());
    };
    let (bundle, signer) = (
        Bundle::of(shop, &execution).await?,
        signing::current(shop).await?,
    );
    let profile = execution.profile.clone().unwrap_or_default();
    // While the store does not answer, nothing has been run, and the job is tried again.
    let file = match &bundle {
        Some(bundle) if lease.attempts <= MOST_STARTS => open(shop, bundle).await?,
        _ => None,
    };
    let report = match bundle.zip(file) {
        Some((bundle, file)) => check(&bundle, file, &profile).await,
        None => Err(Error::fault(
            "the bundle is gone, or could not be read for a long time",
        )),
    };
    let report = match report {
        Ok(report) => report,
        Err(error) => return give_up(shop, lease, number, &error).await,
    };
    let (tx, id) = (
        lease.finish(&shop.db).await?,
        format!("cert_{}", secrets::token()),
    );
    if sql!("UPDATE executions SET status = 'certified', certificate_id = $2 WHERE number = $1 AND status = 'working'", number, id).changed(&tx).await? {
        let statement = Statement {
            verifrax_version: VERSION.into(),
            bundle_hash: report.bundle_hash.clone(),
            profile_id: profile,
            verdict: report.verdict,
            reason_codes: report.reason_codes.clone(),
            executed_at: crate::values::clock::Time::from_seconds(tx.now.seconds()).rfc3339(),
        };
        let envelope = serde_json::to_string(&Envelope::sign(&statement, &signer)?)?;
        sql!("INSERT INTO certificates (id, envelope, report, created_at) VALUES ($1, $2, $3, $4)", id, envelope, serde_json::to_string(&report)?, tx.now)
            .run(&tx)
            .await?;
        let verdict = report.verdict.as_str().replace('_', " ");
        let words = format!("Certificate issued: {verdict}");
        timeline::add_milestone(&tx, number, timeline::Milestone::Delivered, &words).await?;
        let link = shop.settings.link(&format!("/certificates/{id}"));
        let values = [
            ("number", number),
            ("verdict", &verdict),
            ("hash", &report.bundle_hash),
            ("link", &link),
        ];
        outbox::queue(
            shop,
            &tx,
            Recipient::Payer(number.into()),
            outbox::letter(shop, LetterText::Certificate, &values),
        )
        .await?;
    }
    tx.commit().await
}

/// There is no second run. The bundle is kept while the review is open.
pub async fn give_up(shop: &Shop, lease: &Lease, number: &str, error: &Error) -> Result<()> {
    let tx = lease.finish(&shop.db).await?;
    if let Some(execution) = sql!("UPDATE executions SET status = 'failed', failure = 'our_fault' WHERE number = $1 AND status = 'working' RETURNING *", number).first::<Execution>(&tx).await? {
        timeline::add(&tx, number, &format!("The execution failed: {error}")).await?;
        execution
            .apologise(shop, &tx, Reason::FailedDelivery)
            .await?;
    }
    tx.commit().await
}

async fn check(bundle: &Bundle, file: File, profile: &str) -> Result<Report> {
    let profile = upload::profile(profile)?;
    let report =
        tokio::task::spawn_blocking(move || aether_bundle::check(file, profile, Limits::default()))
            .await??;
    if report.bundle_hash == bundle.hash {
        Ok(report)
    } else {
        Err(Error::fault("the stored bundle differs from the upload"))
    }
}

/// A zip is read from its end, so a remote bundle is first copied, still packed, to a file.
async fn open(shop: &Shop, bundle: &Bundle) -> Result<Option<File>> {
    let object = match shop.bundles.get(&Path::from(bundle.id.as_str())).await {
        Err(object_store::Error::NotFound { .. }) => return Ok(None),
        found => found?,
    };
    match object.payload {
        GetResultPayload::File(file, _) => Ok(Some(file)),
        GetResultPayload::Stream(mut chunks) => {
            let mut file =
                tokio::fs::File::from_std(tempfile::tempfile_in(&shop.settings.place.data_dir)?);
            while let Some(chunk) = chunks.next().await {
                file.write_all(&chunk?).await?;
            }
            file.flush().await?;
            Ok(Some(file.into_std().await))
        }
    }
}
