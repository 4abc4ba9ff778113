// Checkouts and webhooks, one at a time, while 256 connections send batches of events to the same SQLite file.

import { setTimeout as sleep } from "node:timers/promises";

import { ms, percentile, perSecond } from "../report.mjs";
import { checkOut } from "../rig/buyer.mjs";
import { send } from "../rig/http.mjs";
import { openShop } from "../rig/shop.mjs";
import { openSite } from "../rig/site.mjs";
import { auditWebhooks, signedEvent } from "../rig/webhooks.mjs";

const STARVED_MS = 1000;

/** @type {import("./index.mjs").Measure} */
export async function flood({ seconds }) {
  const shop = await openShop();
  const site = await openSite(shop);
  let webhooks = 0;

  /** @param {number} forSeconds */
  async function sample(forSeconds) {
    /** @type {Record<string, number[]>} */
    const times = { Checkout: [], Webhook: [] };
    for (
      const end = performance.now() + forSeconds * 1000;
      performance.now() < end;
      await sleep(40)
    ) {
      times.Checkout.push((await checkOut(shop)).ms);
      const { body, signature } = signedEvent(shop, ++webhooks);
      const headers = { "stripe-signature": signature };
      times.Webhook.push(
        (await send(`${shop.url}/api/stripe-webhook`, { body, headers })).ms,
      );
    }
    return times;
  }

  const calm = await sample(seconds / 4);
  const [{ rate }, flooded] = await Promise.all([
    site.flood(seconds, { perRequest: 100 }),
    sample(seconds),
  ]);
  await site.audit();
  await auditWebhooks(shop, webhooks);
  return Object.entries(flooded).map(([what, times]) => {
    const [median, slowest] = [percentile(times, 50), Math.max(...times)];
    const medians = `${ms(median)} (${ms(percentile(calm[what], 50))} calm)`;
    return {
      name: `${what} during a flood of events`,
      measured: `median ${medians}, slowest ${ms(slowest)}, beside events at ${perSecond(rate)}`,
      target: `not starved: slowest under ${STARVED_MS} ms`,
      met: slowest < STARVED_MS,
    };
  });
}
