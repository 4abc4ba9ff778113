// `GET /api/usage`. The rate limiter is on, though out of reach, because it is what asks Redis on this path.

import { ms, perSecond, under } from "../report.mjs";
import { scoped } from "../rig/cleanup.mjs";
import { load } from "../rig/load.mjs";
import { startPostgres } from "../rig/postgres.mjs";
import { startRedis } from "../rig/redis.mjs";
import { openShop } from "../rig/shop.mjs";
import { openSite } from "../rig/site.mjs";

const CONNECTIONS = 16;

/** @type {import("./index.mjs").Measure} */
export async function quota({ seconds }) {
  const rows = [];
  for (const engine of ["SQLite", "PostgreSQL"]) {
    for (const hasRedis of [false, true]) {
      const { rate, p99 } = await scoped(() =>
        lookUp(engine, hasRedis, Math.ceil(seconds / 2)),
      );
      const name = `Quota lookup, ${engine} ${hasRedis ? "with" : "without"} Redis: p99 at ${CONNECTIONS} connections`;
      rows.push(
        under(name, `${ms(p99)}, at ${perSecond(rate)}`, p99, 10, "ms"),
      );
    }
  }
  return rows;
}

/**
 * @param {string} engine
 * @param {boolean} hasRedis
 * @param {number} seconds
 */
async function lookUp(engine, hasRedis, seconds) {
  const shop = await openShop({
    RATE_LIMIT_PER_SECOND: "1000000",
    ...(engine === "PostgreSQL" && { DATABASE_URL: await startPostgres() }),
    ...(hasRedis && { REDIS_URL: await startRedis() }),
  });
  const site = await openSite(shop);
  await site.flood(1);
  const [url, options] = [
    `${shop.url}/api/usage`,
    { connections: CONNECTIONS, key: site.key },
  ];
  // Fills the pool of database connections.
  await load(url, { ...options, seconds: 1 });
  const result = await load(url, { ...options, seconds });
  await site.audit();
  return result;
}
