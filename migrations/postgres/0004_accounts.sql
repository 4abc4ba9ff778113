-- A deleted account keeps its id and loses everything that names a person.
CREATE TABLE accounts (
    id TEXT COLLATE "C" PRIMARY KEY,
    email TEXT COLLATE "C" UNIQUE,
    address_hash TEXT COLLATE "C" UNIQUE,
    created_at BIGINT NOT NULL,
    created_by_subscription TEXT COLLATE "C",
    first_signed_in_at BIGINT,
    nda_version BIGINT,
    nda_accepted_at BIGINT,
    bridge_approved_at BIGINT,
    discord_user TEXT COLLATE "C" UNIQUE,
    -- What Discord and the allow-list were last told.
    discord_tier TEXT COLLATE "C",
    listed_as TEXT COLLATE "C",
    list_sequence BIGINT NOT NULL DEFAULT 0,
    deleted_at BIGINT
);
CREATE INDEX accounts_by_time ON accounts (created_at, id);

-- Facts about a keyed hash of an address. No time and no order.
CREATE TABLE address_marks (hash TEXT COLLATE "C" NOT NULL, mark TEXT COLLATE "C" NOT NULL, PRIMARY KEY (hash, mark));

CREATE TABLE sessions (id_hash TEXT COLLATE "C" PRIMARY KEY, account_id TEXT COLLATE "C", sealed_data TEXT COLLATE "C" NOT NULL, expires_at BIGINT NOT NULL);
CREATE INDEX sessions_by_account ON sessions (account_id);

CREATE TABLE sign_ins (
    link_hash TEXT COLLATE "C" PRIMARY KEY,
    address_hash TEXT COLLATE "C" NOT NULL,
    code_hash TEXT COLLATE "C" NOT NULL,
    sealed_request TEXT COLLATE "C" NOT NULL,
    attempts BIGINT NOT NULL DEFAULT 0,
    expires_at BIGINT NOT NULL
);
CREATE INDEX sign_ins_by_address ON sign_ins (address_hash);

CREATE TABLE api_keys (
    id TEXT COLLATE "C" PRIMARY KEY,
    account_id TEXT COLLATE "C" NOT NULL REFERENCES accounts,
    hash TEXT COLLATE "C" NOT NULL UNIQUE,
    kind TEXT COLLATE "C" NOT NULL,
    name TEXT COLLATE "C" NOT NULL,
    hint TEXT COLLATE "C" NOT NULL,
    -- Set while the key has been shown only to a browser that has not proved the address.
    provisional_for TEXT COLLATE "C",
    created_at BIGINT NOT NULL,
    revoked_at BIGINT
);
CREATE INDEX api_keys_by_account ON api_keys (account_id);

CREATE TABLE overrides (
    account_id TEXT COLLATE "C" NOT NULL REFERENCES accounts,
    feature TEXT COLLATE "C" NOT NULL,
    enabled BIGINT NOT NULL,
    note TEXT COLLATE "C" NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (account_id, feature)
);

-- Letters that an account gets once.
CREATE TABLE notices (
    account_id TEXT COLLATE "C" NOT NULL REFERENCES accounts,
    key TEXT COLLATE "C" NOT NULL,
    sent_at BIGINT NOT NULL,
    PRIMARY KEY (account_id, key)
);

CREATE TABLE authenticators (
    address_hash TEXT COLLATE "C" PRIMARY KEY,
    sealed_secret TEXT COLLATE "C" NOT NULL,
    -- The last time step that was accepted, so that a code works once. NULL until the first.
    last_step BIGINT
);
