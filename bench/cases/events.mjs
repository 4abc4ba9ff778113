// Usage events from one busy site, each acknowledged after a durable commit.

import { atLeast, ms, perSecond, under } from "../report.mjs";
import { pgbench } from "../rig/baseline.mjs";
import { startPostgres } from "../rig/postgres.mjs";
import { openShop } from "../rig/shop.mjs";
import { openSite } from "../rig/site.mjs";

/** @type {import("./index.mjs").Measure} */
export async function eventsOnSqlite({ seconds }) {
  const baseline = await pgbench(seconds);
  const { rate, p99 } = await ingest({}, seconds);
  const name = "One event per request, SQLite";
  return [
    baseline.row,
    atLeast(name, perSecond(rate), rate / baseline.rate, 1.5, "pgbench"),
    under(`${name}: p99 at 256 connections`, ms(p99), p99, 50, "ms"),
  ];
}

/** @type {import("./index.mjs").Measure} */
export async function eventsOnPostgres({ seconds }) {
  const baseline = await pgbench(seconds);
  const { rate, p99 } = await ingest(
    { DATABASE_URL: await startPostgres() },
    seconds,
  );
  const measured = `${perSecond(rate)}, p99 ${ms(p99)}`;
  return [
    baseline.row,
    atLeast(
      "One event per request, PostgreSQL",
      measured,
      rate / baseline.rate,
      1,
      "pgbench",
    ),
  ];
}

/** @type {import("./index.mjs").Measure} */
export async function batches({ seconds }) {
  const baseline = await pgbench(seconds);
  const { rate, p99 } = await ingest({}, seconds, {
    perRequest: 100,
    connections: 256,
  });
  const measured = `${perSecond(rate)}, p99 ${ms(p99)}`;
  return [
    baseline.row,
    atLeast(
      "Batches of 100, SQLite, in events",
      measured,
      rate / baseline.rate,
      8,
      "pgbench",
    ),
  ];
}

/**
 * @param {import("../rig/shop.mjs").Settings} settings
 * @param {number} seconds
 * @param {{ perRequest: number, connections: number }} [shape]
 */
async function ingest(settings, seconds, shape) {
  const site = await openSite(await openShop(settings));
  const result = await site.flood(seconds, shape);
  await site.audit();
  return result;
}
