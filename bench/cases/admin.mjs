// Every page of the dashboard in a large shop and in one a tenth its size, asked for in turn.

import assert from "node:assert/strict";

import { ms, percentile, whole } from "../report.mjs";
import { signIn } from "../rig/owner.mjs";
import { openSandbox } from "../rig/shop.mjs";
import { seed } from "../rig/sqlite.mjs";

const ROUNDS = 31;
const MOST = 3;

/** A path, and for a search what is typed. A name in braces stands for one of `EXAMPLES`. */
const PAGES = [
  ["/admin"],
  ["/admin?days=365"],
  ["/admin/money"],
  ["/admin/money?from={yearAgo}"],
  ["/admin/refunds"],
  ["/admin/refunds?reviews=declined"],
  ["/admin/refunds/{review}"],
  ["/admin/orders"],
  ["/admin/orders?orders=subscription"],
  ["/admin/orders?orders_after={halfway}"],
  ["/admin/orders/{order}"],
  ["/admin/orders", "{order}"],
  ["/admin/disputes"],
  ["/admin/disputes?disputes=open"],
  ["/admin/disputes/{dispute}"],
  ["/admin/grace"],
  ["/admin/grace?grace=ended"],
  ["/admin/accounts"],
  ["/admin/accounts/{account}"],
  ["/admin/accounts", "{address}"],
  ["/admin/usage"],
  ["/admin/usage/{account}"],
  ["/admin/referrals"],
  ["/admin/jobs"],
  ["/admin/jobs?events=pending"],
  ["/admin/books"],
  ["/admin/settings"],
  ["/admin/settings/wording/page.headline"],
  ["/admin/audit"],
  ["/admin/audit?audit={order}"],
];

const EXAMPLES = {
  yearAgo: "SELECT date('now', '-1 year')",
  review: "SELECT id FROM reviews WHERE status = 'open'",
  order: "SELECT number FROM refunds",
  halfway: "SELECT CAST(AVG(paid_at) AS INTEGER) || '~V' FROM payments",
  dispute: "SELECT id FROM disputes WHERE closed_at IS NULL",
  account: "SELECT account_id FROM subscriptions",
  address:
    "SELECT email FROM accounts WHERE id IN (SELECT account_id FROM subscriptions)",
};

/** @type {import("./index.mjs").Measure} */
export async function admin({ share }) {
  const orders = 1_000_000 * share;
  const [small, large] = [
    await tradingShop(orders / 10),
    await tradingShop(orders),
  ];
  const rows = [];
  for (const [path, search] of PAGES) {
    const times = /** @type {number[][]} */ ([[], []]);
    for (let round = 0; round < ROUNDS; round++) {
      times[0].push(await small(path, search));
      times[1].push(await large(path, search));
    }
    const [tenth, full] = times.map((each) => percentile(each, 50));
    rows.push({
      name: `\`${path}\`${search ? ", a search" : ""}, ${whole(orders)} orders`,
      measured: `${ms(full)} (${ms(tenth)} at a tenth)`,
      ratio: full / tenth,
      target: `at most ${MOST}×`,
      met: full / tenth <= MOST,
    });
  }
  return rows;
}

/**
 * @param {number} orders
 * @returns {Promise<(path: string, search?: string) => Promise<number>>} Times a page, in milliseconds.
 */
async function tradingShop(orders) {
  const shop = await openSandbox();
  await shop.whileStopped(async (file) => {
    await seed(file, "orders", { orders, now: Date.now() });
    await seed(file, "accounts", { accounts: orders / 10, now: Date.now() });
    await seed(file, "money", { now: Date.now() });
  });
  assert.equal(await shop.count("orders"), orders);
  await shop.command("books");
  const [owner, examples] = [await signIn(shop.url), new Map()];
  for (const [name, sql] of Object.entries(EXAMPLES))
    examples.set(name, await shop.value(sql));
  /** @param {string} text */
  const fill = (text) =>
    text.replace(/{(\w+)}/, (_, name) => examples.get(name));
  return (path, search) =>
    search ? owner.search(path, fill(search)) : owner.visit(fill(path));
}
