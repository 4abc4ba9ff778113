// A month of trade that leaves something of every kind behind.

import { createHmac } from "node:crypto";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";

import { startOutage, WORRYING_QUESTION } from "./outage.mjs";
import { find, Person } from "./person.mjs";
import { addressOf } from "./trade.mjs";

/** @import { Trade } from "./trade.mjs" */

export const MESSAGE = "Is it time to hire a second baker?";
export const API_QUESTION = "Should we deliver by bicycle?";
export const NDA = "Keep what you learn here to yourself.";
const PRO = "price_sandbox_pro_monthly";
const BRIDGE = "price_sandbox_bridge_monthly";

/** @param {Trade} trade */
export async function tell(trade) {
  const outage = await startOutage();
  await trade.shop.start();
  await firstMonth(trade);
  await trade.shop.start({
    OPENAI_BASE_URL: `${outage}/v1`,
    MODEL: "sample",
    DISCORD_ALERT_WEBHOOK_URL: outage,
  });
  await badDay(trade);
  await trade.shop.start({
    EVENT_SINK_URL: outage,
    EVENT_SINK_SECRET: "whsec_Zml4dHVyZQ==",
  });
  await trade.signIn("owner");
  await orders(trade);
  await accounts(trade);
  await certificates(trade);
  await secondFactor(trade);
  await unfinishedWork(trade);
}

/**
 * Ends at the renewal, with one subscriber in grace, one lapsed and a month of overage invoiced.
 * @param {Trade} trade
 */
async function firstMonth(trade) {
  await trade.signIn("owner");
  await trade.subscribe("grace", "member");
  await trade.runOverQuota("grace");
  await trade.subscribe("lapsed", "member");
  await trade.makeKey("lapsed");
  await trade.people.lapsed.form("account/cancel");
  await trade.shop.act("fail", trade.names["subscription.grace"]);
  await trade.signIn("grace");
  await trade.signIn("lapsed");
}

/**
 * The model and Discord are down, which fails two orders and kills the jobs of their alerts.
 * @param {Trade} trade
 */
async function badDay(trade) {
  await trade.buy("harm", { query: WORRYING_QUESTION });
  await trade.buy("failed");
  await trade.buy("unanswered");
  await trade.checkOut("expired");
  await trade.shop.act("hour");
  await trade.shop.act("day");
  await trade.shop.act("hour");
  trade.reviewOf("failed");
  const dead = trade.shop.database.query(
    "SELECT id FROM jobs WHERE dead_at IS NOT NULL",
  );
  trade.names["job.dead"] = dead[0];
  trade.names["job.also_dead"] = dead[1];
}

/** @param {Trade} trade */
async function orders(trade) {
  const { shop, guest, names } = trade;
  const { owner } = trade.people;
  await owner.form("admin/referrals/create", {
    code: "FRIEND10",
    percent: "10",
  });
  names.referral = (
    await shop.stripe("promotion_codes?code=FRIEND10")
  ).data[0].id;
  await trade.buy("quick", {}, "supporter");
  await trade.buy("full", { tier: "full", referral_code: "FRIEND10" });
  await trade.buy("strategy", { tier: "strategy" });
  await trade.buy("null", { query: "Well?" });
  await guest.form("result/erase", { session: await trade.buy("erased") });

  const unpaid = await shop.stripe(
    `checkout/sessions/${await trade.checkOut("unpaid")}`,
  );
  names.draft = find(unpaid.cancel_url, /\/ask\/(.+)/);
  const bounced = await trade.checkOut("bounced");
  await guest.pay(bounced, addressOf("bounced"), "later");
  await shop.act("bounce", bounced);

  await trade.buy("open");
  await trade.complain("open");
  await trade.buy("declined");
  const declined = await trade.complain("declined");
  await owner.form("admin/refunds/decline", {
    review: declined,
    why: "It was delivered.",
  });

  const disputed = await shop.stripe(
    `checkout/sessions/${await trade.buy("disputed")}`,
  );
  await shop.act("dispute", disputed.payment_intent);
  names.dispute = shop.one("SELECT id FROM disputes");
  await owner.form("admin/disputes/stage", {
    dispute: names.dispute,
    text: "It was delivered.",
  });
  await trade.buy("held", {}, "disputed");
  trade.reviewOf("held");
  await trade.buy("refunded", {}, "disputed");
  await owner.form("admin/refunds/approve", {
    review: trade.reviewOf("refunded"),
  });
}

/** @param {Trade} trade */
async function accounts(trade) {
  const { shop, names, people } = trade;
  await trade.signIn("free");
  await trade.makeKey("free");
  const override = {
    feature: "two_streams",
    state: "on",
    days: "30",
    why: "A taste.",
  };
  const account = names["account.free"];
  await people.owner.form("admin/account/override", { account, ...override });

  const pro = await trade.subscribe("pro", PRO);
  await trade.linkDiscord("pro", "200000001");
  await pro.form("account/limits", {
    overage: "yes",
    origins: "https://example.com",
  });
  names.public_key = String((await trade.makeKey("pro", "public")).key);
  const site = await trade.makeKey("pro");
  await site.call("/api/sync", { events: await trade.events(5) });
  await site.call(
    "/api/verdicts",
    { query: API_QUESTION },
    { "idempotency-key": "question-1" },
  );

  const regretful = await trade.subscribe("regretful", "member");
  const complaint = {
    number: names["number.regretful"],
    reason: "double_payment",
    why: "Twice.",
  };
  await regretful.form("account/review", complaint);
  trade.reviewOf("regretful");

  await people.owner.form("admin/accounts/nda", { text: NDA, why: "Shorter." });
  names.nda = shop.one("SELECT MAX(version) FROM nda_versions");
  await (
    await trade.signIn("bridge")
  ).form("account/nda", { version: names.nda, accept: "yes" });
  await trade.subscribe("bridge", BRIDGE);
  await trade.makeKey("bridge");

  const price = await shop.stripe("prices", {
    currency: "cad",
    unit_amount: "700",
    "recurring[interval]": "month",
    "product_data[name]": "A plan that names no tier",
  });
  names["subscription.waiting"] = await trade.subscribeAtStripe(
    "waiting",
    price.id,
  );
  names["subscription.placed"] = await trade.subscribeAtStripe(
    "placed",
    price.id,
  );

  people.chatter = new Person(shop);
  await people.chatter.call("/api/chat", { message: MESSAGE });
  names["link.supporter"] = await trade.guest.askToSignIn(
    addressOf("supporter"),
  );
}

/** @param {Trade} trade */
async function certificates(trade) {
  const { shop, guest, names } = trade;
  mkdirSync(path.join(shop.folder, "evidence"));
  writeFileSync(
    path.join(shop.folder, "evidence/minutes.txt"),
    "The board met, and agreed.\n",
  );
  shop.command("bundle", "create", "evidence", "-o", "evidence.zip");

  const certified = await trade.buyExecution("certified");
  await upload(trade, certified);
  names.certificate = shop.one("SELECT id FROM certificates");
  names.envelope = (
    await guest.send(`/certificates/${names.certificate}.json`)
  ).text;
  shop.command("certificate", "rotate-key");
  names.keys = (await guest.send("/.well-known/certificate-keys.json")).text;

  await trade.buyExecution("empty");
  const body = new FormData();
  body.set("bundle", new Blob([bundle(trade)]), "evidence.zip");
  await guest.do(`/certify/${await trade.buyExecution("uploaded")}/upload`, {
    method: "POST",
    body,
  });
  names.bundle = shop.one(
    `SELECT bundle_id FROM executions WHERE session_id = '${names["execution.uploaded"]}'`,
  );
}

/** @param {Trade} trade */
const bundle = (trade) =>
  readFileSync(path.join(trade.shop.folder, "evidence.zip"));

/**
 * @param {Trade} trade
 * @param {string} session
 */
function upload(trade, session) {
  const address = `/api/executions/${session}/bundle?profile=strict@1.0.0`;
  return trade.guest.do(address, { method: "PUT", body: bundle(trade) });
}

/**
 * Enrols the owner with the code of the step before, which leaves this step's code for the tests.
 * @param {Trade} trade
 */
async function secondFactor(trade) {
  const { owner } = trade.people;
  const secret = find(
    (await owner.send("/admin/verify")).text,
    />([A-Z2-7]{32})</,
  );
  const step = Math.floor((await trade.shop.now()) / 30_000);
  await owner.form("admin/verify", { code: oneTimeCode(secret, step - 1) });
  trade.names.totp = oneTimeCode(secret, step);
}

/**
 * RFC 6238, with SHA-1 and six digits.
 * @param {string} secret In base 32.
 * @param {number} step
 */
function oneTimeCode(secret, step) {
  let key = 0n;
  for (const letter of secret) {
    key =
      key * 32n + BigInt("ABCDEFGHIJKLMNOPQRSTUVWXYZ234567".indexOf(letter));
  }
  const digest = createHmac(
    "sha1",
    Buffer.from(key.toString(16).padStart(40, "0"), "hex"),
  )
    .update(step.toString(16).padStart(16, "0"), "hex")
    .digest();
  const number = digest.readUInt32BE(digest[19] & 0xf) & 0x7fffffff;
  return String(number % 1_000_000).padStart(6, "0");
}

/**
 * Leaves a job of each kind in the queue. A kind is held only once nothing else needs it to run.
 * @param {Trade} trade
 */
async function unfinishedWork(trade) {
  const { shop, guest, names, people } = trade;
  await trade.subscribe("leaver", "member");
  await trade.runOverQuota("leaver");
  await trade.signIn("closer");
  await trade.runOverQuota("closer");
  await trade.subscribe("double", "member");
  await trade.makeKey("double");
  await trade.buy("refunding");

  shop.hold(
    "mail",
    "mail_owner",
    "mail_verdict",
    "mail_at_once",
    "alert_discord",
  );
  shop.hold(
    "refund",
    "execute",
    "announce_access",
    "set_discord_roles",
    "invoice_overage",
  );
  shop.hold("end_subscription", "keep_one_subscription", "sync_subscription");
  await trade.buy("unmailed");
  const review = await trade.complain("refunding");
  await people.owner.form("admin/refunds/approve", {
    review,
    why: "Goodwill.",
  });
  await upload(trade, await trade.buyExecution("running"));
  await trade.linkDiscord("grace", "200000002");
  await guest.form("sign-in", {
    email: addressOf("latecomer"),
    back: "/sign-in",
  });
  await guest.form("lost-link", {
    email: addressOf("full"),
    back: "/lost-link",
  });
  names["subscription.second"] = await trade.subscribeAtStripe("double", PRO);
  const subscription = names["subscription.placed"];
  await people.owner.form("admin/accounts/waiting", {
    subscription,
    tier: "member",
  });
  await people.leaver.form("account/delete", { confirm: "yes" });

  shop.hold("close_site", "write_verdict");
  await people.closer.form("account/delete", { confirm: "yes" });
  await trade.buy("working", { tier: "full" });

  shop.hold("handle_event", "catch_up", "reconcile");
  await trade.buy("unhandled");
  await people.owner.form("admin/events/catch-up");
  await people.owner.form("admin/usage/reconcile");
  names.event = shop.one(
    "SELECT MIN(id) FROM stripe_events WHERE outcome <> 'pending'",
  );
}
