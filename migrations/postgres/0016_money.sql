-- NULL where it is not known, as for every payment so far. `tier` is that of a subscription.
ALTER TABLE payments ADD COLUMN discount BIGINT;
ALTER TABLE payments ADD COLUMN tier TEXT COLLATE "C";
-- Whether it is in daily_money.
ALTER TABLE payments ADD COLUMN is_booked BIGINT NOT NULL DEFAULT 0;
CREATE INDEX payments_unbooked ON payments (paid_at) WHERE is_booked = 0;

-- Stripe's balance transactions for charges, refunds and disputes. One has no order number and no
-- day until its payment is known here, and another product's never has.
CREATE TABLE movements (
    id TEXT COLLATE "C" PRIMARY KEY,
    source TEXT COLLATE "C" NOT NULL,
    payment_intent TEXT COLLATE "C" NOT NULL,
    kind TEXT COLLATE "C" NOT NULL,
    at BIGINT NOT NULL,
    currency TEXT COLLATE "C" NOT NULL,
    gross BIGINT NOT NULL,
    fee BIGINT NOT NULL,
    -- Before Stripe converted it.
    original_currency TEXT COLLATE "C" NOT NULL,
    original BIGINT NOT NULL,
    number TEXT COLLATE "C",
    day BIGINT
);
CREATE INDEX movements_by_intent ON movements (payment_intent);
CREATE INDEX movements_by_day ON movements (day) WHERE day IS NOT NULL;

-- The span of time for which they have been read.
ALTER TABLE shop ADD COLUMN movements_from BIGINT;
ALTER TABLE shop ADD COLUMN movements_to BIGINT;

-- The tier is empty where there is none, or it is not known.
CREATE TABLE daily_money (
    day BIGINT NOT NULL,
    purchase TEXT COLLATE "C" NOT NULL,
    tier TEXT COLLATE "C" NOT NULL,
    kind TEXT COLLATE "C" NOT NULL,
    currency TEXT COLLATE "C" NOT NULL,
    count BIGINT NOT NULL,
    gross BIGINT NOT NULL,
    tax BIGINT NOT NULL,
    fee BIGINT NOT NULL,
    discount BIGINT NOT NULL,
    unknown_discounts BIGINT NOT NULL,
    PRIMARY KEY (day, purchase, tier, kind, currency)
);

-- Whether it has ever counted towards recurring revenue, and so can be recovered.
ALTER TABLE subscriptions ADD COLUMN has_earned BIGINT NOT NULL DEFAULT 0;
UPDATE subscriptions SET has_earned = 1
WHERE monthly_revenue > 0 OR id IN (SELECT subscription_id FROM payments);

-- Until now only each day's net change was kept.
INSERT INTO daily_figures (name, day, value)
SELECT 'recurring_unexplained:' || SUBSTR(name, LENGTH('recurring:') + 1), day, value
FROM daily_figures WHERE name LIKE 'recurring:%';
