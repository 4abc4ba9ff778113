-- No column here may name a person, an account or a Stripe customer.
CREATE TABLE orders (
    number TEXT PRIMARY KEY,
    session_id TEXT NOT NULL UNIQUE,
    tier TEXT,
    status TEXT NOT NULL,
    failure TEXT,
    -- As typed, and only until the model has answered it.
    sealed_question TEXT,
    sealed_ruling TEXT,
    token TEXT,
    -- For a buyer who comes back unpaid. Only their return link can open it.
    draft_id TEXT,
    sealed_draft TEXT,
    created_at BIGINT NOT NULL,
    paid_at BIGINT,
    ready_at BIGINT,
    mailed_at BIGINT,
    erased_at BIGINT
);
CREATE INDEX orders_by_draft ON orders (draft_id) WHERE draft_id IS NOT NULL;
CREATE INDEX orders_unpaid ON orders (created_at) WHERE paid_at IS NULL;
