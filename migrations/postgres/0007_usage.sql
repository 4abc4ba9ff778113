-- A site is an account. NULL means that the tier decides.
CREATE TABLE site_plans (
    site_id TEXT COLLATE "C" PRIMARY KEY REFERENCES accounts,
    monthly_limit BIGINT,
    soft BIGINT,
    cap_multiplier BIGINT,
    own_cap BIGINT,
    overage_off BIGINT NOT NULL DEFAULT 0,
    origins TEXT COLLATE "C" NOT NULL DEFAULT ''
);

-- The ledger: one row for each unit billed.
CREATE TABLE ingest_idempotency (
    site_id TEXT COLLATE "C" NOT NULL,
    month TEXT COLLATE "C" NOT NULL,
    -- Numbers the site's units within the month.
    unit BIGINT NOT NULL,
    kind TEXT COLLATE "C" NOT NULL,
    idempotency_key TEXT COLLATE "C" NOT NULL,
    -- The key's five-second bucket and its first 128 bits, which make a small index that grows at its end.
    bucket BIGINT NOT NULL,
    key_high BIGINT NOT NULL,
    key_low BIGINT NOT NULL,
    event_name TEXT COLLATE "C" NOT NULL,
    overage BIGINT NOT NULL,
    received_at BIGINT NOT NULL
);
CREATE UNIQUE INDEX ingest_idempotency_by_key ON ingest_idempotency (bucket, key_high, key_low);
CREATE UNIQUE INDEX ingest_idempotency_by_site ON ingest_idempotency (site_id, month, unit);

-- Running totals for quotas and pages. Invoices count the ledger instead.
CREATE TABLE site_usage_monthly (
    site_id TEXT COLLATE "C" NOT NULL,
    month TEXT COLLATE "C" NOT NULL,
    events BIGINT NOT NULL DEFAULT 0,
    event_overage BIGINT NOT NULL DEFAULT 0,
    verdicts BIGINT NOT NULL DEFAULT 0,
    verdict_overage BIGINT NOT NULL DEFAULT 0,
    refused BIGINT NOT NULL DEFAULT 0,
    -- The highest caps that were in force when a unit was taken.
    event_cap BIGINT NOT NULL DEFAULT 0,
    verdict_cap BIGINT NOT NULL DEFAULT 0,
    drift BIGINT NOT NULL DEFAULT 0,
    closed_at BIGINT,
    purged_at BIGINT,
    PRIMARY KEY (site_id, month)
);
CREATE INDEX site_usage_by_month ON site_usage_monthly (month, events, site_id);
CREATE INDEX site_usage_drifted ON site_usage_monthly (month) WHERE drift <> 0;

CREATE TABLE site_usage_daily (
    site_id TEXT COLLATE "C" NOT NULL,
    day BIGINT NOT NULL,
    event_name TEXT COLLATE "C" NOT NULL,
    count BIGINT NOT NULL,
    PRIMARY KEY (site_id, day, event_name)
);

-- Accepted events that the sink has not yet acknowledged.
CREATE TABLE ingest_fallback_buffer (
    id TEXT COLLATE "C" PRIMARY KEY,
    site_id TEXT COLLATE "C" NOT NULL,
    payload TEXT COLLATE "C" NOT NULL,
    failures BIGINT NOT NULL DEFAULT 0,
    run_at BIGINT NOT NULL
);
CREATE INDEX ingest_fallback_buffer_due ON ingest_fallback_buffer (run_at);
CREATE INDEX ingest_fallback_buffer_failing ON ingest_fallback_buffer (run_at) WHERE failures > 0;

-- A reserved unit until it has an answer. The answer opens only with the caller's API key and Idempotency-Key.
CREATE TABLE api_verdicts (
    id TEXT COLLATE "C" PRIMARY KEY,
    site_id TEXT COLLATE "C" NOT NULL,
    month TEXT COLLATE "C" NOT NULL,
    question_hash TEXT COLLATE "C" NOT NULL,
    lease TEXT COLLATE "C" NOT NULL,
    sealed_answer TEXT COLLATE "C",
    expires_at BIGINT NOT NULL
);
CREATE INDEX api_verdicts_by_site ON api_verdicts (site_id, month);

CREATE TABLE overage_invoices (
    site_id TEXT COLLATE "C" NOT NULL,
    month TEXT COLLATE "C" NOT NULL,
    events BIGINT NOT NULL,
    verdicts BIGINT NOT NULL,
    amount BIGINT NOT NULL,
    invoice_id TEXT COLLATE "C" UNIQUE,
    finalized_at BIGINT,
    PRIMARY KEY (site_id, month)
);

-- A customer's transaction sets aether.site_id, and then sees that site's rows alone.
ALTER TABLE site_plans ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY own_site ON site_plans USING (COALESCE(current_setting('aether.site_id', true), '') IN ('', site_id));
ALTER TABLE ingest_idempotency ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY own_site ON ingest_idempotency USING (COALESCE(current_setting('aether.site_id', true), '') IN ('', site_id));
ALTER TABLE site_usage_monthly ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY own_site ON site_usage_monthly USING (COALESCE(current_setting('aether.site_id', true), '') IN ('', site_id));
ALTER TABLE site_usage_daily ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY own_site ON site_usage_daily USING (COALESCE(current_setting('aether.site_id', true), '') IN ('', site_id));
ALTER TABLE ingest_fallback_buffer ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY own_site ON ingest_fallback_buffer USING (COALESCE(current_setting('aether.site_id', true), '') IN ('', site_id));
ALTER TABLE api_verdicts ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY own_site ON api_verdicts USING (COALESCE(current_setting('aether.site_id', true), '') IN ('', site_id));
ALTER TABLE overage_invoices ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
CREATE POLICY own_site ON overage_invoices USING (COALESCE(current_setting('aether.site_id', true), '') IN ('', site_id));
