-- A conversation's id, title and unsent message, under the same key as its exchanges. No column says
-- which conversations are one browser's. It is null in a row from before there were several.
ALTER TABLE transcripts ADD COLUMN sealed_heading TEXT COLLATE "C";

-- A reservation now lasts until its reply ends, and carries the reader's wish to stop between nodes.
ALTER TABLE chat_reservations ADD COLUMN is_stopped BIGINT NOT NULL DEFAULT 0;
