// The pages that most visitors see, asked for as a browser would, with compression.

import { atLeast, perSecond, under } from "../report.mjs";
import { auditOrders, checkOut, pay } from "../rig/buyer.mjs";
import { send } from "../rig/http.mjs";
import { load } from "../rig/load.mjs";
import { until } from "../rig/processes.mjs";
import { openShop } from "../rig/shop.mjs";

const ASSET =
  /<(?:script|img|link(?![^>]*rel="canonical"))\b[^>]*\b(?:src|href)="([^"]+)"/g;

/** @type {import("./index.mjs").Measure} */
export async function pages({ seconds }) {
  const shop = await openShop();
  const checkout = await checkOut(shop);
  await pay(checkout);
  await until("the verdict's email", () => shop.mailAcceptedAt.length > 0);
  await auditOrders(shop, 1);

  /** @param {string} path */
  const rateOf = async (path) =>
    (await load(shop.url + path, { seconds, connections: 64 })).rate;
  const baseline = await rateOf("/healthz");
  const [home, result] = [
    await rateOf("/"),
    await rateOf(`/result/${checkout.session_id}`),
  ];
  const { files, kilobytes } = await firstVisit(shop.url);
  return [
    { name: "Baseline: `/healthz`", measured: perSecond(baseline) },
    atLeast("Home page", perSecond(home), home / baseline, 0.25, "`/healthz`"),
    atLeast(
      "A finished result",
      perSecond(result),
      result / baseline,
      0.25,
      "`/healthz`",
    ),
    under(
      "First visit to the home page",
      `${kilobytes.toFixed(1)} KB in ${files} files`,
      kilobytes,
      60,
      "KB",
    ),
  ];
}

/**
 * The page and everything that it names, with their headers.
 * @param {string} origin
 */
async function firstVisit(origin) {
  const paths = new Set([
    "/",
    ...Array.from(
      (await send(origin)).text.matchAll(ASSET),
      (match) => match[1],
    ),
  ]);
  let bytes = 0;
  for (const path of paths) {
    const { response, body } = await send(origin + path, {
      headers: { "accept-encoding": "gzip, br" },
    });
    bytes += response.rawHeaders.join(": ").length + body.length;
  }
  return { files: paths.size, kilobytes: bytes / 1000 };
}
