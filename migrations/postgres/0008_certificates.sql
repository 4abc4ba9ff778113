CREATE TABLE executions (
    number TEXT COLLATE "C" PRIMARY KEY,
    session_id TEXT COLLATE "C" NOT NULL UNIQUE,
    tier TEXT COLLATE "C" NOT NULL,
    currency TEXT COLLATE "C" NOT NULL,
    amount BIGINT NOT NULL,
    status TEXT COLLATE "C" NOT NULL,
    failure TEXT COLLATE "C",
    bundle_id TEXT COLLATE "C",
    profile TEXT COLLATE "C",
    certificate_id TEXT COLLATE "C" UNIQUE,
    created_at BIGINT NOT NULL,
    paid_at BIGINT
);
CREATE INDEX executions_unpaid ON executions (created_at) WHERE paid_at IS NULL;

-- Written before the object is, so that no object in the store is ever forgotten.
CREATE TABLE bundles (
    id TEXT COLLATE "C" PRIMARY KEY,
    number TEXT COLLATE "C" NOT NULL REFERENCES executions,
    hash TEXT COLLATE "C" NOT NULL,
    size BIGINT NOT NULL,
    looks_like TEXT COLLATE "C" NOT NULL,
    -- Why an archive profile would refuse it.
    unreadable TEXT COLLATE "C",
    created_at BIGINT NOT NULL
);

CREATE TABLE certificates (id TEXT COLLATE "C" PRIMARY KEY, envelope TEXT COLLATE "C" NOT NULL, report TEXT COLLATE "C" NOT NULL, created_at BIGINT NOT NULL);

-- Never deleted: certificates verify for ever.
CREATE TABLE signing_keys (
    id TEXT COLLATE "C" PRIMARY KEY,
    generation BIGINT NOT NULL UNIQUE,
    public_key TEXT COLLATE "C" NOT NULL,
    sealed_secret TEXT COLLATE "C" NOT NULL,
    created_at BIGINT NOT NULL
);
