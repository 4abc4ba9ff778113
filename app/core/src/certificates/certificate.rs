//! A certificate that has been issued.

use super::{
    Report,
    envelope::{Envelope, Statement},
    signing,
};
use crate::{
    Error, Result, Shop,
    db::sql,
    values::{error::Context, ids::CertificateId, typed},
};

pub struct Certificate {
    /// The DSSE envelope, byte for byte as it was issued.
    pub envelope: String,
    pub statement: Statement,
    pub report: Report,
}

#[derive(sqlx::FromRow)]
struct Stored {
    envelope: String,
    report: String,
}

impl Certificate {
    /// Its signature is checked each time that it is read.
    pub async fn find(shop: &Shop, id: &CertificateId) -> Result<Self> {
        let stored = stored(shop, id)
            .await?
            .ok_or_else(|| Error::not_found("that certificate"))?;
        let keys = signing::public_keys(shop).await?;
        let statement = Envelope::parse(stored.envelope.as_bytes())?.verify(&keys)?;
        let report =
            serde_json::from_str(&stored.report).context("reading a certificate's report")?;
        Ok(Self {
            envelope: stored.envelope,
            statement,
            report,
        })
    }
}

async fn stored(shop: &Shop, id: &CertificateId) -> Result<Option<Stored>> {
    if !typed::is_id(id.as_str()) {
        return Ok(None);
    }
    sql!(
        "SELECT envelope, report FROM certificates WHERE id = $1",
        id
    )
    .first(&shop.db)
    .await
}
