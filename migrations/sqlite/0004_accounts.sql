-- A deleted account keeps its id and loses everything that names a person.
CREATE TABLE accounts (
    id TEXT PRIMARY KEY,
    email TEXT UNIQUE,
    address_hash TEXT UNIQUE,
    created_at BIGINT NOT NULL,
    created_by_subscription TEXT,
    first_signed_in_at BIGINT,
    nda_version BIGINT,
    nda_accepted_at BIGINT,
    bridge_approved_at BIGINT,
    discord_user TEXT UNIQUE,
    -- What Discord and the allow-list were last told.
    discord_tier TEXT,
    listed_as TEXT,
    list_sequence BIGINT NOT NULL DEFAULT 0,
    deleted_at BIGINT
);
CREATE INDEX accounts_by_time ON accounts (created_at, id);

-- Facts about a keyed hash of an address. No time, no order, and no row id that would tell the order of arrival.
CREATE TABLE address_marks (hash TEXT NOT NULL, mark TEXT NOT NULL, PRIMARY KEY (hash, mark)) WITHOUT ROWID;

CREATE TABLE sessions (id_hash TEXT PRIMARY KEY, account_id TEXT, sealed_data TEXT NOT NULL, expires_at BIGINT NOT NULL);
CREATE INDEX sessions_by_account ON sessions (account_id);

CREATE TABLE sign_ins (
    link_hash TEXT PRIMARY KEY,
    address_hash TEXT NOT NULL,
    code_hash TEXT NOT NULL,
    sealed_request TEXT NOT NULL,
    attempts BIGINT NOT NULL DEFAULT 0,
    expires_at BIGINT NOT NULL
);
CREATE INDEX sign_ins_by_address ON sign_ins (address_hash);

CREATE TABLE api_keys (
    id TEXT PRIMARY KEY,
    account_id TEXT NOT NULL REFERENCES accounts,
    hash TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    hint TEXT NOT NULL,
    -- Set while the key has been shown only to a browser that has not proved the address.
    provisional_for TEXT,
    created_at BIGINT NOT NULL,
    revoked_at BIGINT
);
CREATE INDEX api_keys_by_account ON api_keys (account_id);

CREATE TABLE overrides (
    account_id TEXT NOT NULL REFERENCES accounts,
    feature TEXT NOT NULL,
    enabled BIGINT NOT NULL,
    note TEXT NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (account_id, feature)
);

-- Letters that an account gets once.
CREATE TABLE notices (
    account_id TEXT NOT NULL REFERENCES accounts,
    key TEXT NOT NULL,
    sent_at BIGINT NOT NULL,
    PRIMARY KEY (account_id, key)
);

CREATE TABLE authenticators (
    address_hash TEXT PRIMARY KEY,
    sealed_secret TEXT NOT NULL,
    -- The last time step that was accepted, so that a code works once. NULL until the first.
    last_step BIGINT
);
