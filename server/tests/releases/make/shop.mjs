// The release's binary as a sandbox, on a clock that stands still.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import path from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";

/** @import { Database } from "./database.mjs" */

/** The tests' shop has the same one, so stored links lead to it. */
export const PUBLIC_URL = "http://shop.localhost";
const FIRST_DAY = Date.parse("2027-01-12T15:00:00Z");

export class Shop {
  url = "";
  /** @type {string[]} */
  #held = [];
  /** @type {import("node:child_process").ChildProcess | undefined} */
  #server;

  /**
   * @param {string} binary
   * @param {string} folder Holds DATA_DIR, as `data`.
   * @param {Database} database
   */
  constructor(binary, folder, database) {
    this.binary = binary;
    this.folder = folder;
    this.database = database;
    const clock = [["clock", "clock", { offset: 0, frozen: FIRST_DAY }]];
    writeFileSync(this.file("sandbox.state"), `${JSON.stringify(clock)}\n`);
  }

  /** @param {string} name */
  file(name) {
    return path.join(this.folder, "data", name);
  }

  /** @param {Record<string, string>} settings */
  #options(settings) {
    const always = { DATA_DIR: "data", PUBLIC_URL, RATE_LIMIT_PER_SECOND: "0" };
    return {
      cwd: this.folder,
      env: { ...always, ...this.database.settings, ...settings },
    };
  }

  /** @param {Record<string, string>} settings */
  async start(settings = {}) {
    await this.stop();
    const address = `127.0.0.1:${await freePort()}`;
    const options = this.#options({
      BIND: address,
      RUST_LOG: "error",
      ...settings,
    });
    const server = spawn(this.binary, ["serve"], {
      ...options,
      stdio: [null, "pipe", "inherit"],
    });
    this.#server = server;
    await Promise.race([
      once(createInterface(server.stdout), "line"),
      once(server, "exit"),
    ]);
    assert.equal(server.exitCode, null, "the shop did not start");
    this.url = `http://${address}`;
    await this.settle();
  }

  async stop() {
    if (this.#server?.kill()) await once(this.#server, "exit");
    this.#server = undefined;
  }

  /** @param {string[]} words */
  command(...words) {
    return execFileSync(this.binary, words, {
      ...this.#options({}),
      encoding: "utf8",
    });
  }

  /** @param {string} sql */
  one(sql) {
    const rows = this.database.query(sql);
    assert.equal(rows.length, 1, sql);
    return rows[0];
  }

  /** @param {string[]} kinds From here on, jobs of these kinds stay in the queue. */
  hold(...kinds) {
    this.#held.push(...kinds);
    this.database.hold(this.#held);
  }

  /** Returns when the queue has twice had nothing to do, since a job can cause a Stripe event. */
  async settle() {
    const busy = `SELECT kind FROM jobs WHERE dead_at IS NULL
      AND (lease IS NOT NULL OR run_at <= ${await this.now()})`;
    for (let looks = 0, idle = 0; idle < 2; looks += 1) {
      await sleep(200);
      const kinds = this.database
        .query(busy)
        .filter((kind) => !this.#held.includes(kind));
      assert(looks < 300, `these jobs never finished: ${kinds}`);
      idle = kinds.length ? 0 : idle + 1;
    }
  }

  /**
   * Presses a button of the sandbox's controls.
   * @param {string} action
   * @param {string} id
   */
  async act(action, id = "") {
    const body = new URLSearchParams({ action, id });
    const answer = await fetch(`${this.url}/sandbox/act`, {
      method: "POST",
      body,
    });
    assert(answer.ok, await answer.text());
    // The schedule is read once a second.
    await sleep(1_200);
    await this.settle();
  }

  get #standIns() {
    return readFileSync(this.file("sandbox.address"), "utf8").split(" ")[0];
  }

  async now() {
    return Number(await (await fetch(`${this.#standIns}/clock`)).text());
  }

  /**
   * Reads from the sandbox's Stripe or, with fields, writes to it.
   * @param {string} route
   * @param {Record<string, string>} [fields]
   * @returns {Promise<any>}
   */
  async stripe(route, fields) {
    const answer = await fetch(`${this.#standIns}/v1/${route}`, {
      method: fields ? "POST" : "GET",
      headers: { authorization: "Bearer sk_test_sandbox" },
      body: fields && new URLSearchParams(fields),
    });
    const object = await answer.json();
    assert(answer.ok, JSON.stringify(object));
    return object;
  }
}

/** The shop announces its public address, which does not tell the port. */
async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (
    probe.address()
  );
  await once(probe.close(), "close");
  return port;
}
