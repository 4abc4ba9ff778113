-- The id and the key both come from a cookie that is stored nowhere. The expiry is rounded to a day.
CREATE TABLE transcripts (id TEXT COLLATE "C" PRIMARY KEY, sealed_exchanges TEXT COLLATE "C" NOT NULL, expires_at BIGINT NOT NULL);

-- An exchange that has been counted and has shown no text yet. If its lease runs out, it is given back.
CREATE TABLE chat_reservations (id TEXT COLLATE "C" PRIMARY KEY, taken TEXT COLLATE "C" NOT NULL, lease_until BIGINT NOT NULL);
