-- What a subscriber owes and why, and the invoice's own page, where it is paid or confirmed.
ALTER TABLE subscriptions ADD COLUMN owed_invoice TEXT COLLATE "C";
ALTER TABLE subscriptions ADD COLUMN owing TEXT COLLATE "C";
ALTER TABLE subscriptions ADD COLUMN sealed_invoice_page TEXT COLLATE "C";
-- An invoice that was sent and is not yet due, and where its grace would end.
ALTER TABLE subscriptions ADD COLUMN due_at BIGINT;
ALTER TABLE subscriptions ADD COLUMN due_grace_until BIGINT;
-- The time from here on was paid for and given back.
ALTER TABLE subscriptions ADD COLUMN refunded_from BIGINT;
ALTER TABLE subscriptions ADD COLUMN unknown_state TEXT COLLATE "C";
-- A draft that Stripe cannot finalize.
ALTER TABLE subscriptions ADD COLUMN stuck_invoice TEXT COLLATE "C";
-- A digest of the subscription as it was last read, so that a listing shows what has changed.
ALTER TABLE subscriptions ADD COLUMN terms TEXT COLLATE "C";
CREATE INDEX subscriptions_in_trouble ON subscriptions (id)
    WHERE unknown_state IS NOT NULL OR stuck_invoice IS NOT NULL;

ALTER TABLE overage_invoices ADD COLUMN overdue_at BIGINT;
-- Paid or void.
ALTER TABLE overage_invoices ADD COLUMN settled_at BIGINT;
UPDATE overage_invoices
SET settled_at = (SELECT paid_at FROM payments WHERE invoice_id = overage_invoices.invoice_id);

-- These were answered as inquiries, and need a second answer.
UPDATE disputes SET staged_at = NULL, submitted_at = NULL
WHERE kind = 'chargeback' AND status = 'needs_response' AND submitted_at IS NOT NULL;

ALTER TABLE shop ADD COLUMN books_agreed_at BIGINT;
-- Until then nothing is delivered, refunded or invoiced.
ALTER TABLE shop ADD COLUMN held_until BIGINT NOT NULL DEFAULT 0;
-- PostgreSQL's own number for this table, which a restore changes.
ALTER TABLE shop ADD COLUMN table_oid BIGINT;

-- What is wrong now. `part` tells apart several of one kind.
CREATE TABLE conditions (
    name TEXT COLLATE "C" NOT NULL,
    part TEXT COLLATE "C" NOT NULL,
    cause TEXT COLLATE "C" NOT NULL,
    since BIGINT NOT NULL,
    alerted_at BIGINT,
    PRIMARY KEY (name, part)
);
