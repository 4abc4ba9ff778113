-- Times are milliseconds since 1970. Amounts are in the currency's smallest unit.
-- A column named sealed_* is encrypted.

CREATE TABLE shop (
    id BIGINT PRIMARY KEY CHECK (id = 1),
    mode TEXT NOT NULL,
    key_check TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    caught_up_to BIGINT NOT NULL,
    portal_configuration TEXT
);

-- A finished job is deleted. While a job runs, run_at is the end of its lease.
CREATE TABLE jobs (
    id TEXT PRIMARY KEY,
    lane TEXT NOT NULL,
    kind TEXT NOT NULL,
    subject TEXT NOT NULL,
    payload TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    run_at BIGINT NOT NULL,
    attempts BIGINT NOT NULL DEFAULT 0,
    lease TEXT,
    last_error TEXT,
    dead_at BIGINT
);
CREATE INDEX jobs_due ON jobs (lane, run_at) WHERE dead_at IS NULL;
CREATE INDEX jobs_by_subject ON jobs (subject);
CREATE INDEX jobs_in_trouble ON jobs (created_at, id) WHERE last_error IS NOT NULL;

CREATE TABLE schedule (name TEXT PRIMARY KEY, next_at BIGINT NOT NULL);

CREATE TABLE counters (key TEXT PRIMARY KEY, count BIGINT NOT NULL, expires_at BIGINT NOT NULL) WITHOUT ROWID;

-- Never the payload: it holds both a question and an address.
CREATE TABLE stripe_events (
    id TEXT PRIMARY KEY,
    kind TEXT NOT NULL,
    object_id TEXT NOT NULL,
    created BIGINT NOT NULL,
    received_at BIGINT NOT NULL,
    outcome TEXT NOT NULL
);
CREATE INDEX stripe_events_by_time ON stripe_events (received_at, id);
CREATE INDEX stripe_events_pending ON stripe_events (received_at, id) WHERE outcome = 'pending';
CREATE INDEX stripe_events_failures ON stripe_events (object_id) WHERE kind = 'invoice.payment_failed';

-- Orders fetches of one Stripe object, so that an older answer never overwrites a newer one.
CREATE TABLE sync_tickets (object_id TEXT PRIMARY KEY, issued BIGINT NOT NULL, applied BIGINT NOT NULL);

CREATE TABLE daily_figures (
    name TEXT NOT NULL,
    day BIGINT NOT NULL,
    value BIGINT NOT NULL,
    PRIMARY KEY (name, day)
);

-- What happened to an order or an account, in words.
CREATE TABLE timeline (subject TEXT NOT NULL, position BIGINT NOT NULL, at BIGINT NOT NULL, step TEXT NOT NULL);
CREATE INDEX timeline_by_subject ON timeline (subject, position);

CREATE TABLE audit_log (
    id TEXT PRIMARY KEY,
    at BIGINT NOT NULL,
    admin TEXT NOT NULL,
    action TEXT NOT NULL,
    subject TEXT NOT NULL,
    why TEXT NOT NULL
);
CREATE INDEX audit_log_by_time ON audit_log (at, id);
CREATE INDEX audit_log_by_subject ON audit_log (subject, at, id);
CREATE TRIGGER audit_log_no_update BEFORE UPDATE ON audit_log BEGIN SELECT RAISE(ABORT, 'the audit log is append-only'); END;
CREATE TRIGGER audit_log_no_delete BEFORE DELETE ON audit_log BEGIN SELECT RAISE(ABORT, 'the audit log is append-only'); END;
