CREATE TABLE stripe_customers (
    id TEXT COLLATE "C" PRIMARY KEY,
    account_id TEXT COLLATE "C" NOT NULL REFERENCES accounts,
    created_at BIGINT NOT NULL,
    deleted_at BIGINT
);
CREATE INDEX stripe_customers_by_account ON stripe_customers (account_id);

CREATE TABLE subscriptions (
    id TEXT COLLATE "C" PRIMARY KEY,
    customer_id TEXT COLLATE "C" NOT NULL,
    account_id TEXT COLLATE "C" REFERENCES accounts,
    price_id TEXT COLLATE "C" NOT NULL,
    tier TEXT COLLATE "C",
    -- Set while the price maps to no tier.
    unknown_price TEXT COLLATE "C",
    -- The owner's answer to an unknown price.
    assigned_tier TEXT COLLATE "C",
    -- The tier that stays in force until a downgrade begins.
    held_tier TEXT COLLATE "C",
    held_until BIGINT,
    status TEXT COLLATE "C" NOT NULL,
    amount BIGINT NOT NULL,
    currency TEXT COLLATE "C" NOT NULL,
    period TEXT COLLATE "C" NOT NULL,
    monthly_revenue BIGINT NOT NULL,
    created BIGINT NOT NULL,
    period_end BIGINT NOT NULL,
    -- NULL until access has begun.
    paid_until BIGINT,
    cancel_at BIGINT,
    grace_invoice TEXT COLLATE "C",
    grace_since BIGINT,
    grace_until BIGINT,
    -- A deadline that the owner set by hand.
    grace_override BIGINT,
    -- From then on it grants nothing, whatever was paid.
    voided_at BIGINT
);
CREATE INDEX subscriptions_by_account ON subscriptions (account_id);
CREATE INDEX subscriptions_by_customer ON subscriptions (customer_id);
CREATE INDEX subscriptions_in_grace ON subscriptions (grace_until, id) WHERE grace_until IS NOT NULL;
CREATE INDEX subscriptions_ending ON subscriptions (paid_until, id) WHERE cancel_at IS NOT NULL;
CREATE INDEX subscriptions_waiting ON subscriptions (created, id) WHERE account_id IS NULL OR unknown_price IS NOT NULL;
CREATE INDEX subscriptions_of_bridge ON subscriptions (created, id) WHERE tier = 'bridge';

-- The owner's Pro and Bridge prices, copied so that no page has to ask Stripe.
CREATE TABLE offers (
    price_id TEXT COLLATE "C" PRIMARY KEY,
    tier TEXT COLLATE "C" NOT NULL,
    amount BIGINT NOT NULL,
    currency TEXT COLLATE "C" NOT NULL,
    period TEXT COLLATE "C" NOT NULL
);

CREATE TABLE nda_versions (version BIGINT PRIMARY KEY, text TEXT COLLATE "C" NOT NULL, created_at BIGINT NOT NULL);
