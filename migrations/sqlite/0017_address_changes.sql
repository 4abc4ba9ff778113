-- A change of address that waits for the code sent to the new one.
CREATE TABLE address_changes (
    account_id TEXT PRIMARY KEY REFERENCES accounts,
    sealed_address TEXT NOT NULL,
    code_hash TEXT NOT NULL,
    attempts BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
