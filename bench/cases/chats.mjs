// The shop's memory at rest, and while a thousand visitors each watch a reply arrive.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";

import { megabytes, under, whole } from "../report.mjs";
import { json, open } from "../rig/http.mjs";
import { HOST } from "../rig/network.mjs";
import { openShop } from "../rig/shop.mjs";

const CHATS = 1000;
/** Long enough for the last reply to begin before the first ends. */
const REPLY_MS = 15_000;

/** @type {import("./index.mjs").Measure} */
export async function chats() {
  const shop = await openShop(
    { TRUSTED_PROXIES: HOST, FREE_EXCHANGES_PER_DAY: String(CHATS) },
    REPLY_MS,
  );
  await sleep(1000);
  const idle = shop.memory().now;
  let [streaming, atOnce] = [0, 0];

  /** @param {number} visitor Each claims an address of its own, and so has its own free exchanges. */
  async function chat(visitor) {
    const headers = {
      accept: "text/event-stream",
      "x-forwarded-for": `198.18.${visitor >> 8}.${visitor & 255}`,
    };
    const message = json(
      { message: "What should I weigh before changing careers?" },
      headers,
    );
    let events = "";
    for await (const chunk of await open(
      `${shop.url}/api/chat?html=true`,
      message,
    )) {
      if (events === "") atOnce = Math.max(atOnce, ++streaming);
      events += chunk;
    }
    streaming--;
    assert(
      /^event: ?done/m.test(events),
      `A chat ended without its answer\n${events}`,
    );
  }

  await Promise.all(
    Array.from({ length: CHATS }, (_, visitor) => chat(visitor)),
  );
  assert.equal(
    atOnce,
    CHATS,
    `Only ${atOnce} of ${CHATS} chats streamed at once`,
  );
  await shop.command("books");
  const { peak } = shop.memory();
  return [
    under("Idle: resident", megabytes(idle), idle, 50, "MB"),
    under(
      `${whole(CHATS)} chats streaming at once: peak resident`,
      megabytes(peak),
      peak,
      200,
      "MB",
    ),
  ];
}
