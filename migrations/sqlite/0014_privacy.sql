-- The id of a Checkout Session opens its buyer's page, so it is kept as a keyed hash to find the row
-- by, and sealed. This needs the key, so the shop converts the rows itself when it next opens.
ALTER TABLE orders RENAME COLUMN session_id TO session_hash;
ALTER TABLE orders ADD COLUMN sealed_session TEXT;
ALTER TABLE executions RENAME COLUMN session_id TO session_hash;
ALTER TABLE executions ADD COLUMN sealed_session TEXT;
ALTER TABLE payments RENAME COLUMN session_id TO session_hash;
ALTER TABLE payments ADD COLUMN sealed_session TEXT;
-- How far that has come.
ALTER TABLE shop ADD COLUMN repair TEXT NOT NULL DEFAULT 'due';

-- What has become of the question at Stripe. NULL until Stripe has been asked to clear it.
ALTER TABLE orders ADD COLUMN at_stripe TEXT;
CREATE INDEX orders_still_at_stripe ON orders (paid_at) WHERE at_stripe IS NULL;

-- Wrong codes are counted apart for the browser that asked and for everybody else.
ALTER TABLE sign_ins ADD COLUMN asker_hash TEXT NOT NULL DEFAULT '';
ALTER TABLE sign_ins ADD COLUMN other_attempts BIGINT NOT NULL DEFAULT 0;
ALTER TABLE sign_ins ADD COLUMN sent_order BIGINT NOT NULL DEFAULT 0;

-- A row goes when its order is paid. The network is a keyed hash.
CREATE TABLE unpaid_checkouts (number TEXT PRIMARY KEY, network TEXT NOT NULL, expires_at BIGINT NOT NULL);
CREATE INDEX unpaid_checkouts_by_network ON unpaid_checkouts (network, expires_at);

-- The hashes of the cookies that were set under names with no __Host- prefix. Only these are honoured
-- under those names on https.
CREATE TABLE unprefixed_cookies (hash TEXT PRIMARY KEY, expires_at BIGINT NOT NULL);
INSERT INTO unprefixed_cookies (hash, expires_at)
SELECT id_hash, expires_at FROM sessions UNION ALL SELECT id, expires_at FROM transcripts;
