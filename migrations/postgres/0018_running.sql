-- A product that the owner has stopped selling, with the notice that visitors see.
CREATE TABLE pauses (product TEXT COLLATE "C" PRIMARY KEY, notice TEXT COLLATE "C" NOT NULL);

-- A passage's newest row is in force. One with no text goes back to the file's or the built-in one.
CREATE TABLE wording_edits (
    number BIGINT PRIMARY KEY,
    name TEXT COLLATE "C" NOT NULL,
    text TEXT COLLATE "C",
    admin TEXT COLLATE "C" NOT NULL,
    at BIGINT NOT NULL
);
CREATE INDEX wording_edits_by_name ON wording_edits (name, number);

ALTER TABLE shop ADD COLUMN weekly_email BIGINT NOT NULL DEFAULT 1;
-- What `doctor` last found, as JSON.
ALTER TABLE shop ADD COLUMN findings TEXT COLLATE "C";
ALTER TABLE shop ADD COLUMN last_webhook_at BIGINT NOT NULL DEFAULT 0;
-- When its cause was last seen.
ALTER TABLE conditions ADD COLUMN seen_at BIGINT NOT NULL DEFAULT 0;
ALTER TABLE sign_ins ADD COLUMN sent_at BIGINT NOT NULL DEFAULT 0;
