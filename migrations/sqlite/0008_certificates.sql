CREATE TABLE executions (
    number TEXT PRIMARY KEY,
    session_id TEXT NOT NULL UNIQUE,
    tier TEXT NOT NULL,
    currency TEXT NOT NULL,
    amount BIGINT NOT NULL,
    status TEXT NOT NULL,
    failure TEXT,
    bundle_id TEXT,
    profile TEXT,
    certificate_id TEXT UNIQUE,
    created_at BIGINT NOT NULL,
    paid_at BIGINT
);
CREATE INDEX executions_unpaid ON executions (created_at) WHERE paid_at IS NULL;

-- Written before the object is, so that no object in the store is ever forgotten.
CREATE TABLE bundles (
    id TEXT PRIMARY KEY,
    number TEXT NOT NULL REFERENCES executions,
    hash TEXT NOT NULL,
    size BIGINT NOT NULL,
    looks_like TEXT NOT NULL,
    -- Why an archive profile would refuse it.
    unreadable TEXT,
    created_at BIGINT NOT NULL
);

CREATE TABLE certificates (id TEXT PRIMARY KEY, envelope TEXT NOT NULL, report TEXT NOT NULL, created_at BIGINT NOT NULL);

-- Never deleted: certificates verify for ever.
CREATE TABLE signing_keys (
    id TEXT PRIMARY KEY,
    generation BIGINT NOT NULL UNIQUE,
    public_key TEXT NOT NULL,
    sealed_secret TEXT NOT NULL,
    created_at BIGINT NOT NULL
);
