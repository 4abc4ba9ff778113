// The shop under test: the release binary in an empty folder, with none of the caller's settings.

import { join } from "node:path";

import { temporaryFolder } from "./cleanup.mjs";
import { freePort, HOST, tap } from "./network.mjs";
import { psql } from "./postgres.mjs";
import { run, start } from "./processes.mjs";
import { sqliteValue } from "./sqlite.mjs";
import { AETHER, STAND_INS } from "./tools.mjs";

/** @typedef {Record<string, string>} Settings */
/** @typedef {Awaited<ReturnType<typeof openShop>>} Shop */

/**
 * In test mode, with the stand-ins in another process, so that the memory measured is the shop's alone.
 * @param {Settings} [settings]
 * @param {number} [modelMs]
 */
export async function openShop(settings = {}, modelMs = 0) {
  const bind = `${HOST}:${await freePort()}`;
  const standIns = start(STAND_INS, [
    modelMs,
    `http://${bind}/api/stripe-webhook`,
  ]);
  const [, origin, smtpUrl, webhookSecret] = await standIns.says(
    /^(http\S+) (\S+) (\S+)\n/,
  );
  const stripe = await tap(origin, /^(GET|POST|DELETE) \/v1\//);
  const smtp = await tap(smtpUrl, /^250 Accepted/);
  const shop = await serve({
    BIND: bind,
    STRIPE_SECRET_KEY: "sk_test_bench",
    STRIPE_API_BASE: stripe.url,
    STRIPE_WEBHOOK_SECRET: webhookSecret,
    GEMINI_API_KEY: "bench",
    GEMINI_BASE_URL: origin,
    SMTP_URL: smtp.url,
    MAIL_FROM: "shop@example.com",
    ...settings,
  });
  return {
    ...shop,
    webhookSecret,
    stripeCalledAt: stripe.times,
    mailAcceptedAt: smtp.times,
  };
}

/** In sandbox mode, where an admin needs no second factor. */
export const openSandbox = async () =>
  serve({ BIND: `${HOST}:${await freePort()}` });

/** @param {Settings} settings */
async function serve(settings) {
  const folder = temporaryFolder();
  const env = {
    DATA_DIR: folder,
    SECRET_KEY: "bench".repeat(8),
    RATE_LIMIT_PER_SECOND: "0",
    ...settings,
  };
  const [options, file] = [
    { cwd: folder, env },
    join(folder, settings.STRIPE_SECRET_KEY ? "test.db" : "sandbox.db"),
  ];
  const launch = async () => {
    const child = start(AETHER, ["serve"], options);
    await child.says(/is open at/);
    return child;
  };
  let server = await launch();
  /** @param {string} sql */
  const value = (sql) =>
    settings.DATABASE_URL
      ? psql(settings.DATABASE_URL, sql)
      : sqliteValue(file, sql);

  return {
    url: `http://${settings.BIND}`,
    value,
    memory: () => server.memory(),
    /** @param {(string | number)[]} args */
    command: (...args) => run(AETHER, args, options),
    /** @param {string} from What follows `FROM`. */
    count: async (from) => Number(await value(`SELECT COUNT(*) FROM ${from}`)),
    /** @param {(file: string) => Promise<void>} change Given the SQLite file. */
    async whileStopped(change) {
      await server.stop();
      await change(file);
      server = await launch();
    },
  };
}
