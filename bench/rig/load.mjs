// Closed-loop load from wrk, on one thread, since it shares the cores with the shop.

import assert from "node:assert/strict";

import { run } from "./processes.mjs";
import { benchFile } from "./tools.mjs";

const PATIENCE_SECONDS = 30;

/**
 * Every request must be answered, and none refused. The p99 is wrk's, in ms, corrected for coordinated omission.
 * @param {string} url
 * @param {object} options
 * @param {number} options.seconds
 * @param {number} options.connections
 * @param {string} [options.key]
 * @param {(string | number)[]} [options.requests] The kind of request and its arguments, as `load.lua` takes them.
 * @returns {Promise<{ answered: number, rate: number, p99: number }>}
 */
export async function load(
  url,
  { seconds, connections, key, requests = ["get"] },
) {
  const output = await run("wrk", [
    ...[
      "-t",
      1,
      "-c",
      connections,
      "-d",
      seconds + PATIENCE_SECONDS,
      "--timeout",
      PATIENCE_SECONDS,
    ],
    ...["-s", benchFile("rig/load.lua"), "-H", "Accept-Encoding: gzip, br"],
    ...(key ? ["-H", `Authorization: Bearer ${key}`] : []),
    ...[url, "--", seconds, connections, ...requests],
  ]);
  const { sent, answered, refused, p99, ...taken } = JSON.parse(
    output.slice(output.lastIndexOf("\n")),
  );
  assert.equal(
    answered,
    sent,
    `${url} answered ${answered} of ${sent} requests`,
  );
  assert.equal(refused, 0, `${url} refused ${refused} of ${sent} requests`);
  return { answered, rate: answered / taken.seconds, p99 };
}
