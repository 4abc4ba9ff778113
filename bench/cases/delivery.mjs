// From paying at the stand-in for Stripe, which sends the webhook, until the mail server accepts the verdict.

import { setTimeout as sleep } from "node:timers/promises";

import { ms, percentile, perSecond, seconds, under } from "../report.mjs";
import { auditOrders, checkOut, pay } from "../rig/buyer.mjs";
import { until } from "../rig/processes.mjs";
import { openShop } from "../rig/shop.mjs";

const RUSH = 200;
/** For a live account. */
const STRIPE_LIMIT = 100;

/** @type {import("./index.mjs").Measure} */
export async function delivery(size) {
  const [shop, orders] = [await openShop(), size.seconds * 5];
  const times = [];
  for (let order = 0; order < orders; order++) {
    const checkout = await checkOut(shop);
    // Keeps clear of the shop's own pacing of its calls to Stripe.
    await sleep(100);
    const paidAt = performance.now();
    await pay(checkout);
    await until(
      "the verdict's email",
      () => shop.mailAcceptedAt.length > order,
    );
    times.push(shop.mailAcceptedAt[order] - paidAt);
  }
  await auditOrders(shop, orders);
  const median = percentile(times, 50);
  const measured = `${ms(median)}, slowest ${ms(Math.max(...times))}`;
  return [
    under(
      "Webhook to email, instant model: median",
      measured,
      median,
      100,
      "ms",
    ),
  ];
}

/** @type {import("./index.mjs").Measure} */
export async function rush() {
  const shop = await openShop({}, 2000);
  const checkouts = await Promise.all(
    Array.from({ length: RUSH }, () => checkOut(shop)),
  );
  const paidAt = performance.now();
  await Promise.all(checkouts.map(pay));
  await until(`${RUSH} emails`, () => shop.mailAcceptedAt.length >= RUSH);
  await auditOrders(shop, RUSH);

  const took = (shop.mailAcceptedAt[RUSH - 1] - paidAt) / 1000;
  const calls = shop.stripeCalledAt;
  const peak = Math.max(
    ...calls.map(
      (from) => calls.filter((at) => at >= from && at < from + 1000).length,
    ),
  );
  const name = `${RUSH} orders at once, 2 s model`;
  return [
    under(`${name}: all delivered`, seconds(took), took, 15, "s"),
    {
      name: `${name}: busiest second at Stripe`,
      measured: `${perSecond(peak)}, of ${calls.length} requests with the checkouts`,
      target: `at most ${perSecond(STRIPE_LIMIT)}`,
      met: peak <= STRIPE_LIMIT,
    },
  ];
}
