// A site that already has ten million rows this month: its rate, its evidence, and the shop's memory.

import assert from "node:assert/strict";

import {
  atLeast,
  megabytes,
  perSecond,
  seconds,
  under,
  whole,
} from "../report.mjs";
import { open } from "../rig/http.mjs";
import { openShop } from "../rig/shop.mjs";
import { openSite } from "../rig/site.mjs";
import { seed } from "../rig/sqlite.mjs";

const TURNS = 3;

/** @type {import("./index.mjs").Measure} */
export async function ledger(size) {
  const [shop, seeded] = [await openShop(), 10_000_000 * size.share];
  const site = await openSite(shop);
  await shop.whileStopped((file) =>
    seed(file, "ledger", { rows: seeded, now: Date.now() }),
  );

  // In turns, so that a slow spell of the disk falls on both.
  const newcomer = await openSite(await openShop());
  let [empty, full] = [0, 0];
  for (let turn = 0; turn < TURNS; turn++) {
    empty += (await newcomer.flood(size.seconds / 2)).rate / TURNS;
    full += (await site.flood(size.seconds / 2)).rate / TURNS;
  }
  await newcomer.audit();
  const [ingesting, rows] = [shop.memory().peak, await site.audit(seeded)];

  // A restart resets the high-water mark.
  await shop.whileStopped(async () => {});
  const { lines, bytes, took } = await downloadEvidence(shop.url, site.key);
  assert.equal(
    lines - 1,
    rows,
    `${lines - 1} rows of evidence for ${rows} in the ledger`,
  );
  const streaming = shop.memory().peak;

  const name = `Ledger of ${whole(seeded)} rows`;
  const rates = `${perSecond(full)} (${perSecond(empty)} empty)`;
  const download = `${megabytes(streaming)}, for ${megabytes(bytes / 1e6)} of CSV in ${seconds(took)}`;
  return [
    atLeast(
      `${name}: one event per request`,
      rates,
      full / empty,
      0.8,
      "the empty rate",
    ),
    under(
      `${name}: peak resident, taking events`,
      megabytes(ingesting),
      ingesting,
      200,
      "MB",
    ),
    under(
      `${name}: peak resident, streaming evidence`,
      download,
      streaming,
      200,
      "MB",
    ),
  ];
}

/**
 * @param {string} origin
 * @param {string} key
 */
async function downloadEvidence(origin, key) {
  const started = performance.now();
  let [lines, bytes] = [0, 0];
  const headers = { authorization: `Bearer ${key}` };
  for await (const chunk of await open(`${origin}/api/usage/evidence`, {
    headers,
  })) {
    bytes += chunk.length;
    for (let at = chunk.indexOf(10); at >= 0; at = chunk.indexOf(10, at + 1))
      lines++;
  }
  return { lines, bytes, took: (performance.now() - started) / 1000 };
}
