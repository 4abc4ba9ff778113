CREATE TABLE timestamps (
    certificate_id TEXT PRIMARY KEY REFERENCES certificates,
    -- The RFC 3161 reply, in base64.
    reply TEXT NOT NULL,
    -- The host that gave it.
    authority TEXT NOT NULL,
    stamped_at BIGINT NOT NULL
);
