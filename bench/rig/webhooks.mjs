// Distinct signed events of a kind that the shop handles, so that each is stored with its job.

import assert from "node:assert/strict";
import { createHmac } from "node:crypto";

/** About as long as Stripe's own. The event's number replaces the `#`. */
export const TEMPLATE = JSON.stringify({
  id: "evt_bench_#",
  object: "event",
  type: "checkout.session.completed",
  created: Math.floor(Date.now() / 1000),
  livemode: false,
  data: {
    object: {
      id: "cs_test_bench",
      object: "checkout.session",
      ...Object.fromEntries(
        Array.from({ length: 60 }, (_, index) => [
          `field_${index}`,
          "a value of usual length",
        ]),
      ),
    },
  },
});

/**
 * @param {import("./shop.mjs").Shop} shop
 * @param {number} number
 */
export function signedEvent(shop, number) {
  const [body, time] = [
    TEMPLATE.replace("#", String(number)),
    Math.floor(Date.now() / 1000),
  ];
  const digest = createHmac("sha256", shop.webhookSecret)
    .update(`${time}.${body}`)
    .digest("hex");
  return { body, signature: `t=${time},v1=${digest}` };
}

/**
 * @param {import("./shop.mjs").Shop} shop
 * @param {number} acknowledged
 */
export async function auditWebhooks(shop, acknowledged) {
  const stored = await shop.count("stripe_events WHERE id LIKE 'evt_bench_%'");
  assert.equal(
    stored,
    acknowledged,
    `${stored} events stored for ${acknowledged} webhooks acknowledged`,
  );
  await shop.command("books");
}
