-- A change of address that waits for the code sent to the new one.
CREATE TABLE address_changes (
    account_id TEXT COLLATE "C" PRIMARY KEY REFERENCES accounts,
    sealed_address TEXT COLLATE "C" NOT NULL,
    code_hash TEXT COLLATE "C" NOT NULL,
    attempts BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
