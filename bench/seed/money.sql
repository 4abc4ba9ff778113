-- A balance transaction for each payment, refund and dispute that is seeded, booked as the shop books them.

UPDATE payments SET is_booked = 1, discount = 0, tier = (SELECT tier FROM subscriptions WHERE id = subscription_id);

WITH moved (source, number, kind, at, gross, fee) AS (
    SELECT 'ch_' || number, number, 'sale', paid_at, total, 30 + total * 29 / 1000 FROM payments
    UNION ALL SELECT stripe_id, number, 'refund', created_at, -amount, 0 FROM refunds
    UNION ALL SELECT id, number, 'dispute', opened_at, -amount, 1500 FROM disputes
    UNION ALL SELECT id, number, 'dispute_reversal', closed_at, amount, 0 FROM disputes WHERE status = 'won')
INSERT INTO movements (id, source, payment_intent, kind, at, currency, gross, fee, original_currency, original, number, day)
SELECT 'txn_' || hex(randomblob(12)), source, payment_intent, kind, at, 'cad', gross, fee, 'cad', gross, number, at / 86400000
FROM moved JOIN payments USING (number);

INSERT INTO daily_money (day, purchase, tier, kind, currency, count, gross, tax, fee, discount, unknown_discounts)
SELECT day, purchase, COALESCE(p.tier, o.tier), kind, 'cad', COUNT(*), SUM(gross), 0, SUM(fee), 0, 0
FROM movements JOIN payments p USING (number) LEFT JOIN orders o USING (number) GROUP BY 1, 2, 3, 4;

INSERT INTO model_use (day, work, model, calls, tokens_in, tokens_out, cost, unpriced_calls)
SELECT day, tier, 'sample', count, 600 * count, 300 * count, 930 * count, 0
FROM daily_money WHERE purchase = 'verdict' AND kind = 'sale';

INSERT INTO daily_figures (name, day, value)
SELECT 'recurring_new:cad', day, value FROM daily_figures WHERE name = 'recurring:cad';

UPDATE shop SET movements_from = 0, movements_to = :now;
