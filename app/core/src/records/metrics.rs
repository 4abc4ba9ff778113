//! What `/metrics` reports.

use prometheus::{
    Histogram, HistogramOpts, IntCounter, IntCounterVec, IntGauge, IntGaugeVec, Opts, Registry,
    TextEncoder, core::Collector,
};

use crate::{
    Result,
    db::{Db, sql},
    values::clock::Time,
};

pub struct Metrics {
    registry: Registry,
    pub allowed: IntCounter,
    pub duplicate: IntCounter,
    pub rejected_quota: IntCounter,
    pub overage: IntCounter,
    pub job_failures: IntCounterVec,
    pub delivery_seconds: Histogram,
    drift: IntGauge,
    queue_age: IntGauge,
    dead_jobs: IntGauge,
    open_reviews: IntGauge,
    conditions: IntGaugeVec,
}

#[derive(sqlx::FromRow)]
struct Gauges {
    drift: i64,
    oldest_due: Option<Time>,
    dead_jobs: i64,
    open_reviews: i64,
}

impl Metrics {
    pub fn new() -> Result<Self> {
        let registry = Registry::new();
        let counter = |name: &str, help: &str| register(&registry, IntCounter::new(name, help));
        let gauge = |name: &str, help: &str| register(&registry, IntGauge::new(name, help));
        let failures = Opts::new("aether_job_failures_total", "Failed attempts at jobs");
        let conditions = Opts::new("aether_condition", "1 while it stands, and 0 once mended");
        let delivery = HistogramOpts::new(
            "aether_delivery_seconds",
            "From a payment being recorded to its email",
        )
        .buckets(vec![0.1, 0.5, 2.0, 5.0, 15.0, 30.0, 60.0, 300.0, 1_800.0]);
        Ok(Self {
            allowed: counter("billing_ingest_allowed_total", "Events accepted and billed")?,
            duplicate: counter("billing_ingest_duplicate_total", "Events seen before")?,
            rejected_quota: counter(
                "billing_ingest_rejected_quota_total",
                "Events refused at a quota or cap",
            )?,
            overage: counter("billing_ingest_overage_total", "Events accepted as overage")?,
            job_failures: register(&registry, IntCounterVec::new(failures, &["kind"]))?,
            delivery_seconds: register(&registry, Histogram::with_opts(delivery))?,
            drift: gauge(
                "billing_reconciliation_drift",
                "Units by which totals differed from the ledger at their last recount",
            )?,
            queue_age: gauge(
                "aether_queue_age_seconds",
                "How long the oldest due job has waited",
            )?,
            dead_jobs: gauge("aether_jobs_dead", "Jobs that have given up")?,
            open_reviews: gauge(
                "aether_reviews_open",
                "Refund reviews that wait for the owner",
            )?,
            conditions: register(&registry, IntGaugeVec::new(conditions, &["name"]))?,
            registry,
        })
    }

    pub fn set_condition(&self, name: &str, stands: bool) {
        self.conditions
            .with_label_values(&[name])
            .set(stands.into());
    }

    /// Gauges come from the database, so every node reports the same. They keep their last value
    /// while it is down.
    pub async fn report(&self, db: &Db, now: Time) -> Result<String> {
        let gauges = sql!(
            "SELECT
                 (SELECT CAST(COALESCE(SUM(drift), 0) AS BIGINT) FROM site_usage_monthly
                  WHERE drift <> 0) AS drift,
                 (SELECT MIN(run_at) FROM jobs
                  WHERE dead_at IS NULL AND run_at <= $1) AS oldest_due,
                 (SELECT COUNT(*) FROM jobs
                  WHERE last_error IS NOT NULL AND dead_at IS NOT NULL) AS dead_jobs,
                 (SELECT COUNT(*) FROM reviews WHERE status = 'open') AS open_reviews",
            now
        );
        if let Ok(Some(gauges)) = gauges.first::<Gauges>(db).await {
            let longest_wait = now.since(gauges.oldest_due.unwrap_or(now));
            self.drift.set(gauges.drift);
            self.queue_age.set(longest_wait.as_secs() as i64);
            self.dead_jobs.set(gauges.dead_jobs);
            self.open_reviews.set(gauges.open_reviews);
        }
        Ok(TextEncoder::new().encode_to_string(&self.registry.gather())?)
    }
}

fn register<T: Collector + Clone + 'static>(
    registry: &Registry,
    metric: prometheus::Result<T>,
) -> Result<T> {
    let metric = metric?;
    registry.register(Box::new(metric.clone()))?;
    Ok(metric)
}
