// What the release says about its own data, for today's code to be compared with.

import assert from "node:assert/strict";

import { API_QUESTION, MESSAGE, NDA } from "./story.mjs";
import { addressOf } from "./trade.mjs";

/** @import { Trade } from "./trade.mjs" */

/** The dashboard has a page only for an order whose payment is recorded. */
const UNPAID = ["expired", "unpaid", "bounced", "unhandled"];

/**
 * @typedef {object} Exchange A request, and what its answer must have.
 * @property {string} request The method and the path.
 * @property {string} [as] One of the manifest's people.
 * @property {Record<string, string>} [headers]
 * @property {object} [body]
 * @property {number} [status]
 * @property {any} [json]
 * @property {string[]} [says] Stored text, and never a page's own wording, which may change.
 */

/**
 * @param {Trade} trade
 * @returns {Promise<Exchange[]>}
 */
export async function recordAnswers(trade) {
  const { names, people, questions } = trade;
  /** @type {Exchange[]} */
  const answers = [];

  /** @param {Exchange} exchange */
  async function record(exchange) {
    const [method, address] = exchange.request.split(" ");
    const person = exchange.as ? people[exchange.as] : trade.guest;
    const body = exchange.body && JSON.stringify(exchange.body);
    const { status, text } = await person.send(address, {
      ...exchange,
      method,
      body,
    });
    for (const words of exchange.says ?? [])
      assert(text.includes(words), `${address}: ${words}`);
    const json = text.startsWith("{") ? JSON.parse(text) : undefined;
    // An error's code is a promise, and its message is wording.
    delete json?.error?.message;
    answers.push({ ...exchange, status, json });
    return json;
  }

  /** @type {(who: string | undefined, address: string, ...says: string[]) => Promise<any>} */
  const get = (who, address, ...says) =>
    record({ request: `GET ${address}`, as: who, says });

  for (const [name, question] of Object.entries(questions)) {
    const session = names[`order.${name}`];
    const { summary } = await get(undefined, `/api/result/${session}`);
    const help = name === "harm" ? ["findahelpline.com"] : [];
    await get(
      undefined,
      `/result/${session}`,
      ...(summary ? [question, summary] : []),
      ...help,
    );
    if (!UNPAID.includes(name)) {
      await get("owner", `/admin/orders/${names[`number.${name}`]}`);
    }
  }
  await get(undefined, `/ask/${names.draft}`, questions.unpaid);

  for (const name of ["free", "pro", "bridge", "grace", "lapsed"]) {
    await get(name, "/account", addressOf(name), "Our secret key");
    await get(name, "/account/export");
    await get(
      "owner",
      `/admin/accounts/${names[`account.${name}`]}`,
      addressOf(name),
    );
    await get(`${name}.secret`, "/api/entitlements");
    await get(`${name}.secret`, "/api/usage");
  }
  await get("leaver.secret", "/api/entitlements");
  await get("pro.public", "/api/entitlements");
  await get("grace.secret", "/api/usage?month=2027-01");
  await get("free", "/account/nda", NDA);
  await get("chatter", "/chat", MESSAGE, "Sample reply.");
  await get(
    undefined,
    `/sign-in/${names["link.supporter"]}`,
    addressOf("supporter"),
  );

  const evidence = await people["pro.secret"].send("/api/usage/evidence");
  await get(
    "pro.secret",
    "/api/usage/evidence",
    ...evidence.text.trim().split(/\r?\n/),
  );
  const headers = { "idempotency-key": "question-1" };
  for (const query of [API_QUESTION, "Is this another question?"]) {
    await record({
      request: "POST /api/verdicts",
      as: "pro.secret",
      headers,
      body: { query },
    });
  }
  for (const origin of ["https://example.com", "https://example.org"]) {
    const [body] = await trade.events(1);
    await record({
      request: "POST /api/sync",
      as: "pro.public",
      headers: { origin },
      body,
    });
  }

  for (const name of ["certified", "empty", "uploaded", "running"]) {
    await get(undefined, `/api/executions/${names[`execution.${name}`]}`);
  }
  await get(undefined, `/certificates/${names.certificate}.json`);
  await get(undefined, "/.well-known/certificate-keys.json");

  await get("owner", `/admin/disputes/${names.dispute}`, "It was delivered.");
  await get(
    "owner",
    "/admin/refunds",
    names["number.failed"],
    names["number.held"],
  );
  await get("owner", "/admin/grace", addressOf("grace"));
  await get("owner", "/admin/audit", "A taste.");
  await get("owner", "/admin/jobs", names["job.dead"]);
  return answers;
}

/**
 * The same for the commands that print JSON.
 * @param {Trade} trade
 */
export function recordCommands({ shop }) {
  const accounts = ["free", "pro", "bridge", "grace", "lapsed"];
  const commands = accounts.map(
    (name) => `account show ${addressOf(name)} --json`,
  );
  return [...commands, "refund list --json"].map((command) => ({
    command,
    json: JSON.parse(shop.command(...command.split(" "))),
  }));
}
