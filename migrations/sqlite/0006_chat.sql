-- The id and the key both come from a cookie that is stored nowhere. The expiry is rounded to a day.
CREATE TABLE transcripts (id TEXT PRIMARY KEY, sealed_exchanges TEXT NOT NULL, expires_at BIGINT NOT NULL) WITHOUT ROWID;

-- An exchange that has been counted and has shown no text yet. If its lease runs out, it is given back.
CREATE TABLE chat_reservations (id TEXT PRIMARY KEY, taken TEXT NOT NULL, lease_until BIGINT NOT NULL);
