-- What a job has paid for so far, so that a crash does not pay for it again.
ALTER TABLE jobs ADD COLUMN sealed_progress TEXT;

-- The day is the shop's own, and the cost is in millionths of the currency of MODEL_PRICES.
CREATE TABLE model_use (
    day BIGINT NOT NULL,
    work TEXT NOT NULL,
    model TEXT NOT NULL,
    calls BIGINT NOT NULL,
    tokens_in BIGINT NOT NULL,
    tokens_out BIGINT NOT NULL,
    cost BIGINT NOT NULL,
    unpriced_calls BIGINT NOT NULL,
    PRIMARY KEY (day, work, model)
);

-- What the owner has been told about the model, and is not told again.
CREATE TABLE model_alarms (
    key TEXT PRIMARY KEY,
    title TEXT NOT NULL,
    detail TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
