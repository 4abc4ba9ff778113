//! A certificate that has been issued.

use super::{
    PublicKey, Report,
    envelope::{Envelope, Statement},
    signing,
    timestamp::Timestamp,
};
use crate::{
    Error, Result, Shop,
    db::sql,
    values::{error::Context, ids::CertificateId, typed},
};

#[derive(Clone)]
pub struct Certificate {
    pub id: CertificateId,
    /// The DSSE envelope, byte for byte as it was issued.
    pub envelope: String,
    pub statement: Statement,
    pub key: PublicKey,
    /// With internal names masked.
    pub report: Report,
    pub timestamp: Option<Timestamp>,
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
        let (statement, key) = Envelope::parse(stored.envelope.as_bytes())?.verify(&keys)?;
        let mut report: Report =
            serde_json::from_str(&stored.report).context("reading a certificate's report")?;
        for finding in &mut report.findings {
            for text in finding.path.iter_mut().chain([&mut finding.message]) {
                *text = shop.voice.mask(text).to_string();
            }
        }
        Ok(Self {
            id: id.clone(),
            envelope: stored.envelope,
            statement,
            key,
            report,
            timestamp: Timestamp::of(shop, id).await?,
        })
    }

    pub fn url(&self, shop: &Shop) -> String {
        shop.settings.link(&format!("/certificates/{}", self.id))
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
