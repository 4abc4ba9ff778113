-- :orders delivered verdicts over a year. One in 50 was reviewed, one in 100 refunded and one in 200 disputed.
-- What still waits for the owner is the last fortnight's share, so it grows with the shop.

CREATE TEMP TABLE sold AS
WITH RECURSIVE each (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM each WHERE n < :orders)
SELECT n, printf('V-%010X', n * 679891637639 % (1 << 40)) AS number, hex(randomblob(20)) AS session_hash,
       :now - 60000 - (:orders - n) * 365 * 86400000 / :orders AS at, (:orders - n) * 365 / :orders < 14 AS is_recent,
       CASE n % 3 WHEN 0 THEN 'quick' WHEN 1 THEN 'full' ELSE 'strategy' END AS tier, 100 + n % 3 * 700 AS total
FROM each;

INSERT INTO orders (number, session_hash, sealed_session, tier, status, sealed_ruling, token, created_at, paid_at, ready_at, mailed_at)
SELECT number, session_hash, session_hash, tier, 'ready', hex(zeroblob(300)), 'GREEN', at - 30000, at, at + 4000, at + 4100 FROM sold;

INSERT INTO payments (number, purchase, session_hash, sealed_session, payment_intent, currency, total, tax, paid_at)
SELECT number, 'verdict', session_hash, session_hash, 'pi_' || hex(randomblob(12)), 'cad', total, 0, at FROM sold;

WITH steps (position, step, milestone) AS (VALUES
    (0, 'Paid', NULL),
    (1, 'Verdict written, on attempt 1', 'delivered'),
    (2, 'Email handed to the mail server', NULL))
INSERT INTO timeline (subject, position, at, step, milestone)
SELECT number, position, at + 2000 * position, step, milestone FROM sold CROSS JOIN steps;

INSERT INTO stripe_events (id, kind, object_id, created, received_at, outcome)
SELECT 'evt_' || hex(randomblob(12)), 'checkout.session.completed', session_hash, at, at, 'handled' FROM sold;

INSERT INTO reviews (id, number, reason, opened_by, note, status, opened_at, decided_at, decision)
SELECT 'rev_' || n, number, 'outage', 'customer', 'It came late.',
       CASE WHEN is_recent THEN 'open' WHEN n % 100 = 0 THEN 'approved' ELSE 'declined' END,
       at, iif(is_recent, NULL, at + 3600000), iif(is_recent, NULL, 'As the policy says.')
FROM sold WHERE n % 50 = 0;

INSERT INTO refunds (id, number, review_id, stripe_id, amount, status, created_at)
SELECT 'ref_' || id, number, id, 're_' || hex(randomblob(12)), 100, 'succeeded', decided_at
FROM reviews WHERE status = 'approved';

INSERT INTO audit_log (id, at, admin, action, subject, why)
SELECT 'aud_' || id, decided_at, 'owner@example.com', status || ' review', number, decision
FROM reviews WHERE status <> 'open';

INSERT INTO disputes (id, number, kind, status, reason, amount, currency, opened_at, due_at, closed_at)
SELECT 'dp_' || n, number, 'chargeback', iif(is_recent, 'needs_response', 'won'), 'fraudulent', total, 'cad',
       at, at + 14 * 86400000, iif(is_recent, NULL, at + 10 * 86400000)
FROM sold WHERE n % 200 = 199;

WITH days AS (SELECT at / 86400000 AS day, COUNT(*) AS orders, SUM(total) AS revenue FROM sold GROUP BY day),
     figures (name, per_order) AS (VALUES ('deliveries', 1), ('delivery_ms', 4100), ('model_tokens', 900), ('verdicts:GREEN', 1))
INSERT INTO daily_figures (name, day, value)
SELECT name, day, orders * per_order FROM days, figures UNION ALL SELECT 'revenue:cad', day, revenue FROM days;
