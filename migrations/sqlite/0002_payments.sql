CREATE TABLE payments (
    number TEXT PRIMARY KEY,
    purchase TEXT NOT NULL,
    session_id TEXT UNIQUE,
    payment_intent TEXT,
    invoice_id TEXT UNIQUE,
    subscription_id TEXT,
    account_id TEXT,
    currency TEXT NOT NULL,
    total BIGINT NOT NULL,
    tax BIGINT NOT NULL,
    promotion_code TEXT,
    paid_at BIGINT NOT NULL,
    CONSTRAINT a_verdict_names_no_account CHECK (purchase <> 'verdict' OR account_id IS NULL)
);
CREATE INDEX payments_by_time ON payments (paid_at, number);
CREATE INDEX payments_by_purchase ON payments (purchase, paid_at, number);
CREATE INDEX payments_by_intent ON payments (payment_intent);
CREATE INDEX payments_by_account ON payments (account_id) WHERE account_id IS NOT NULL;

CREATE TABLE reviews (
    id TEXT PRIMARY KEY,
    number TEXT NOT NULL REFERENCES payments,
    reason TEXT NOT NULL,
    opened_by TEXT NOT NULL,
    note TEXT NOT NULL,
    status TEXT NOT NULL,
    opened_at BIGINT NOT NULL,
    decided_at BIGINT,
    decision TEXT
);
CREATE UNIQUE INDEX reviews_one_open ON reviews (number) WHERE status = 'open';
CREATE INDEX reviews_by_number ON reviews (number);
CREATE INDEX reviews_by_status ON reviews (status, opened_at, id);

CREATE TABLE refunds (
    id TEXT PRIMARY KEY,
    number TEXT NOT NULL REFERENCES payments,
    review_id TEXT REFERENCES reviews,
    stripe_id TEXT UNIQUE,
    amount BIGINT NOT NULL CHECK (amount > 0),
    status TEXT NOT NULL,
    created_at BIGINT NOT NULL
);
CREATE INDEX refunds_by_number ON refunds (number);
CREATE INDEX refunds_by_time ON refunds (created_at, id);

CREATE TABLE disputes (
    id TEXT PRIMARY KEY,
    number TEXT NOT NULL REFERENCES payments,
    kind TEXT NOT NULL,
    status TEXT NOT NULL,
    reason TEXT NOT NULL,
    amount BIGINT NOT NULL,
    currency TEXT NOT NULL,
    opened_at BIGINT NOT NULL,
    due_at BIGINT,
    closed_at BIGINT,
    -- A decision that waits for the owner.
    question TEXT,
    evidence TEXT,
    staged_at BIGINT,
    submitted_at BIGINT
);
CREATE INDEX disputes_by_number ON disputes (number);
CREATE INDEX disputes_by_time ON disputes (opened_at, id);
CREATE INDEX disputes_waiting ON disputes (opened_at, id) WHERE closed_at IS NULL OR question IS NOT NULL;
