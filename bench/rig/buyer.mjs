// A buyer of verdicts.

import assert from "node:assert/strict";

import { form, json, send } from "./http.mjs";

/** @typedef {import("./shop.mjs").Shop} Shop */
/** @typedef {{ session_id: string, url: string, ms: number }} Checkout */

/**
 * @param {Shop} shop
 * @returns {Promise<Checkout>}
 */
export async function checkOut(shop) {
  const order = {
    tier: "full",
    query: "Should I open a second bakery across town this year?",
  };
  const { text, ms } = await send(`${shop.url}/api/checkout`, json(order));
  return { ...JSON.parse(text), ms };
}

/**
 * Pays at the stand-in for Stripe, which sends the webhooks.
 * @param {Checkout} checkout
 */
export async function pay({ session_id, url }) {
  await send(url, {
    ...form({ action: "pay", email: `${session_id.slice(-20)}@example.com` }),
    status: 303,
  });
}

/**
 * @param {Shop} shop
 * @param {number} orders
 */
export async function auditOrders(shop, orders) {
  await shop.command("books");
  const [ready, emails] = [
    await shop.count("orders WHERE status = 'ready'"),
    shop.mailAcceptedAt.length,
  ];
  assert(
    ready === orders && emails === orders,
    `${ready} verdicts and ${emails} emails for ${orders} orders`,
  );
}
