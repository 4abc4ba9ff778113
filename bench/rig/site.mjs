// One busy customer of the metered API, who remembers how many events were acknowledged.

import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";

import { load } from "./load.mjs";

const ADDRESS = "site@example.com";

/** @param {import("./shop.mjs").Shop} shop */
export async function openSite(shop) {
  const key = await shop.command("key", "create", ADDRESS);
  await shop.command("quota", "set", ADDRESS, "--limit", 1e9);
  let acknowledged = 0;

  return {
    key,
    /**
     * Sends distinct events. The rate is in events.
     * @param {number} seconds
     */
    async flood(seconds, { perRequest = 1, connections = 256 } = {}) {
      const requests = ["events", perRequest, randomUUID()];
      const { answered, rate, p99 } = await load(`${shop.url}/api/sync`, {
        seconds,
        connections,
        key,
        requests,
      });
      acknowledged += answered * perRequest;
      return { rate: rate * perRequest, p99 };
    },
    /** Returns the number of rows in the ledger. */
    async audit(seeded = 0) {
      const rows = await shop.count("ingest_idempotency");
      assert.equal(
        rows - seeded,
        acknowledged,
        `${rows - seeded} new ledger rows for ${acknowledged} accepted events`,
      );
      await shop.command("books");
      return rows;
    },
  };
}
