-- :rows events for the shop's only site, spread over the month so far, with the totals that go with them.

CREATE TEMP TABLE site AS
SELECT site_id, strftime('%Y-%m', 'now') AS month, 1000 * strftime('%s', 'now', 'start of month') AS began FROM site_plans;

WITH RECURSIVE units (unit) AS (SELECT 1 UNION ALL SELECT unit + 1 FROM units WHERE unit < :rows)
INSERT INTO ingest_idempotency
    (site_id, month, unit, kind, idempotency_key, bucket, key_high, key_low, event_name, overage, received_at)
SELECT site_id, month, unit, 'event', lower(hex(randomblob(32))), at / 5000, random(), random(), 'page_view', 0, at
FROM (SELECT *, began + (:now - began) * unit / :rows AS at FROM units CROSS JOIN site);

INSERT INTO site_usage_monthly (site_id, month, events, event_cap) SELECT site_id, month, :rows, :rows FROM site;

INSERT INTO site_usage_daily (site_id, day, event_name, count)
SELECT site_id, :now / 86400000, 'page_view', :rows FROM site;
