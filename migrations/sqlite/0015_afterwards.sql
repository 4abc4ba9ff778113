-- NULL until the buyer asks for the free revision. What they added, and the answer, are sealed.
ALTER TABLE orders ADD COLUMN revision TEXT;
ALTER TABLE orders ADD COLUMN sealed_revision TEXT;
-- Whether the buyer has said if it was useful. What they said is only in the day's totals.
ALTER TABLE orders ADD COLUMN votes BIGINT NOT NULL DEFAULT 0;

-- Read-only links to a verdict. The token is a keyed hash, and is sealed with what it shows.
CREATE TABLE shares (
    token_hash TEXT PRIMARY KEY,
    number TEXT NOT NULL,
    sealed_share TEXT NOT NULL,
    created_at BIGINT NOT NULL
);
CREATE INDEX shares_by_number ON shares (number);

-- Each time that a verdict was sent to another address. The address is not here.
CREATE TABLE redirects (
    number TEXT NOT NULL,
    position BIGINT NOT NULL,
    asked_by TEXT NOT NULL,
    asked_at BIGINT NOT NULL,
    mailing TEXT NOT NULL,
    PRIMARY KEY (number, position)
);
