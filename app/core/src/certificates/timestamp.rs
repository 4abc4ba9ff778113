//! The independent time of a certificate. A job of its own fetches it, so an authority that is down
//! delays nothing else.

use base64::{Engine, engine::general_purpose::STANDARD};

use crate::{
    Context, Result, Shop,
    db::{Tx, sql},
    jobs::{self, Job},
    outbox::alerts,
    records::timeline,
    services,
    values::{
        clock::{HOUR, Time},
        ids::{CertificateId, OrderNumber},
        money::counted,
    },
};

#[derive(Clone, sqlx::FromRow)]
pub struct Timestamp {
    reply: String,
    /// The host that was asked.
    pub authority: String,
    pub stamped_at: Time,
}

impl Timestamp {
    pub(super) async fn of(shop: &Shop, id: &CertificateId) -> Result<Option<Self>> {
        sql!("SELECT * FROM timestamps WHERE certificate_id = $1", id)
            .first(&shop.db)
            .await
    }

    /// The RFC 3161 reply, byte for byte as the authority sent it.
    pub fn reply(&self) -> Result<Vec<u8>> {
        STANDARD.decode(&self.reply).context("reading a timestamp")
    }

    /// To the second, as a statement gives its own time.
    pub fn time(&self) -> String {
        Time::from_seconds(self.stamped_at.seconds()).rfc3339()
    }
}

pub(super) async fn queue(shop: &Shop, tx: &Tx, number: &OrderNumber) -> Result<()> {
    if shop.settings.timestamp_url.is_none() {
        return Ok(());
    }
    let job = Job::Timestamp {
        number: number.clone(),
    };
    jobs::queue_once(tx, &format!("timestamp_{number}"), number, job, tx.now).await
}

/// For certificates that were issued while the shop had no authority.
pub async fn queue_missing(shop: &Shop) -> Result<()> {
    if shop.settings.timestamp_url.is_none() {
        return Ok(());
    }
    let missing = sql!(
        "SELECT number FROM executions e
         WHERE certificate_id IS NOT NULL
           AND NOT EXISTS (SELECT 1 FROM timestamps t WHERE t.certificate_id = e.certificate_id)
         ORDER BY number"
    );
    let missing: Vec<OrderNumber> = missing.column(&shop.db).await?;
    let tx = shop.db.begin().await?;
    for number in &missing {
        queue(shop, &tx, number).await?;
    }
    tx.commit().await
}

/// The first reply is kept for good, so this is safe to repeat.
pub async fn fetch(shop: &Shop, number: &OrderNumber) -> Result<()> {
    let unstamped = sql!(
        "SELECT c.id, c.envelope FROM executions e JOIN certificates c ON c.id = e.certificate_id
         WHERE e.number = $1
           AND NOT EXISTS (SELECT 1 FROM timestamps WHERE certificate_id = c.id)",
        number
    );
    let unstamped: Option<(CertificateId, String)> = unstamped.first(&shop.db).await?;
    let (Some((id, envelope)), Some(url)) = (unstamped, &shop.settings.timestamp_url) else {
        return Ok(());
    };
    let reply = services::timestamp::request(&shop.http, url, envelope.as_bytes()).await?;
    let tx = shop.db.begin().await?;
    let keep = sql!(
        "INSERT INTO timestamps (certificate_id, reply, authority, stamped_at)
         VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING",
        id,
        STANDARD.encode(&reply.der),
        url.host_str().unwrap_or_default(),
        reply.time
    );
    if keep.changed(&tx).await? {
        timeline::add(&tx, number, "Certificate timestamped").await?;
    }
    tx.commit().await
}

/// The job never gives up, so this is how the owner hears: in one alert, however many are waiting.
pub async fn report_overdue(shop: &Shop) -> Result<()> {
    let failing = sql!(
        "SELECT last_error FROM jobs
         WHERE kind = 'timestamp' AND last_error IS NOT NULL AND created_at <= $1",
        shop.now() - HOUR
    );
    let errors: Vec<String> = failing.column(&shop.db).await?;
    let Some(error) = errors.first() else {
        return Ok(());
    };
    let title = format!(
        "No timestamp yet for {}",
        counted(errors.len() as i64, "certificate")
    );
    let detail = format!("Check TIMESTAMP_URL. The shop keeps trying. It failed at {error}.");
    let tx = shop.db.begin().await?;
    alerts::raise(shop, &tx, &title, &detail, "/admin/jobs").await?;
    tx.commit().await
}
