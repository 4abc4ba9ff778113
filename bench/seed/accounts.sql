-- :accounts accounts over a year. One in five subscribes and uses the API. Of the subscribers, 2% are in grace,
-- 2% ran out of it, 4% have cancelled and 1% are on Bridge, approved unless they came in the last fortnight.

CREATE TEMP TABLE people AS
WITH RECURSIVE each (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM each WHERE n < :accounts)
SELECT n, 'acct_' || lower(hex(randomblob(10))) AS id, :now - 60000 - (:accounts - n) * 365 * 86400000 / :accounts AS at
FROM each;

CREATE TEMP TABLE subscribers AS
SELECT *, n / 5 % 100 AS lot, :now + (1 + n % 29) * 86400000 AS period_end, 1 + n / 5 % 19 AS events,
       CASE WHEN n / 5 % 50 = 10 THEN :now + 86400000 + n WHEN n / 5 % 50 = 11 THEN :now - 30 * 86400000 - n END AS grace_until,
       strftime('%Y-%m', 'now') AS month
FROM people WHERE n % 5 = 0;

INSERT INTO accounts (id, email, address_hash, created_at, first_signed_in_at, bridge_approved_at)
SELECT id, substr(id, 6) || '@example.com', lower(hex(randomblob(32))), at, at,
       iif(n % 500 = 0 AND at < :now - 14 * 86400000, at, NULL)
FROM people;

INSERT INTO timeline (subject, position, at, step) SELECT id, 0, at, 'Account created' FROM people;

INSERT INTO stripe_customers (id, account_id, created_at) SELECT 'cus_' || n, id, at FROM subscribers;

INSERT INTO subscriptions (id, customer_id, account_id, price_id, tier, status, amount, currency, period, monthly_revenue,
                           created, period_end, paid_until, cancel_at, grace_invoice, grace_since, grace_until)
SELECT 'sub_' || n, 'cus_' || n, id, 'price_seeded', CASE WHEN lot = 0 THEN 'bridge' WHEN lot >= 80 THEN 'pro' ELSE 'member' END,
       iif(grace_until, 'past_due', 'active'), 500, 'cad', 'month', 500, at, period_end,
       COALESCE(grace_until - 3 * 86400000, period_end), iif(lot % 25 = 5, period_end, NULL),
       iif(grace_until, 'in_failed_' || n, NULL), grace_until - 3 * 86400000, grace_until
FROM subscribers;

WITH RECURSIVE renewals (n, id, at) AS (
    SELECT n, id, at FROM subscribers UNION ALL SELECT n, id, at + 30 * 86400000 FROM renewals WHERE at + 30 * 86400000 < :now
)
INSERT INTO payments (number, purchase, payment_intent, invoice_id, subscription_id, account_id, currency, total, tax, paid_at)
SELECT printf('S-%06X%04X', n, at / 86400000), 'subscription', 'pi_' || hex(randomblob(12)), 'in_' || hex(randomblob(12)),
       'sub_' || n, id, 'cad', 500, 0, at
FROM renewals;

INSERT INTO daily_figures (name, day, value)
SELECT 'recurring:cad', at / 86400000, 500 * COUNT(*) FROM subscribers GROUP BY 2;

INSERT INTO api_keys (id, account_id, hash, kind, name, hint, created_at)
SELECT 'key_' || n, id, lower(hex(randomblob(32))), 'secret', 'Server', 'abcd', at FROM subscribers;

INSERT INTO site_usage_monthly (site_id, month, events, event_cap) SELECT id, month, events, 50000 FROM subscribers;

INSERT INTO site_usage_daily (site_id, day, event_name, count) SELECT id, :now / 86400000, 'page_view', events FROM subscribers;

WITH RECURSIVE units (id, month, unit) AS (
    SELECT id, month, events FROM subscribers UNION ALL SELECT id, month, unit - 1 FROM units WHERE unit > 1
)
INSERT INTO ingest_idempotency
    (site_id, month, unit, kind, idempotency_key, bucket, key_high, key_low, event_name, overage, received_at)
SELECT id, month, unit, 'event', lower(hex(randomblob(32))), :now / 5000, random(), random(), 'page_view', 0, :now FROM units;
