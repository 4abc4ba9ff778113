-- No column here may name a person, an account or a Stripe customer.
CREATE TABLE orders (
    number TEXT COLLATE "C" PRIMARY KEY,
    session_id TEXT COLLATE "C" NOT NULL UNIQUE,
    tier TEXT COLLATE "C",
    status TEXT COLLATE "C" NOT NULL,
    failure TEXT COLLATE "C",
    -- As typed, and only until the model has answered it.
    sealed_question TEXT COLLATE "C",
    sealed_ruling TEXT COLLATE "C",
    token TEXT COLLATE "C",
    -- For a buyer who comes back unpaid. Only their return link can open it.
    draft_id TEXT COLLATE "C",
    sealed_draft TEXT COLLATE "C",
    created_at BIGINT NOT NULL,
    paid_at BIGINT,
    ready_at BIGINT,
    mailed_at BIGINT,
    erased_at BIGINT
);
CREATE INDEX orders_by_draft ON orders (draft_id) WHERE draft_id IS NOT NULL;
CREATE INDEX orders_unpaid ON orders (created_at) WHERE paid_at IS NULL;
