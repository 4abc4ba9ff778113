// A shop of its own, in sandbox mode, on a free loopback port and in an empty folder.

import { execFile, spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";

import { AETHER, stop } from "./programs.js";

export const OWNER = "owner@example.com";

/** @typedef {Awaited<ReturnType<typeof openShop>>} Shop */

/** @param {Record<string, string>} settings */
export async function openShop(settings = {}) {
  if (!existsSync(AETHER))
    throw new Error(
      `There is no ${AETHER}. Run cargo build, or set AETHER_BIN.`,
    );
  const folder = await mkdtemp(path.join(tmpdir(), "aether-end2end-"));
  // Neither the caller's environment nor a .env file may bring a real key into a test.
  const options = {
    cwd: folder,
    env: {
      BIND: "127.0.0.1:0",
      DATA_DIR: path.join(folder, "data"),
      ...settings,
    },
  };
  const server = spawn(AETHER, [], options);
  let log = "";
  server.stderr.on("data", (text) => (log += text));

  /** @type {string} */
  const url = await new Promise((resolve, reject) => {
    createInterface(server.stdout).once("line", (line) =>
      resolve(line.match(/http:\S+/)?.[0] ?? line),
    );
    server
      .once("error", reject)
      .once("close", () =>
        reject(new Error(`The shop did not start:\n${log}`)),
      );
  });

  /** @param {string[]} words A command, run beside the server. It throws unless it exits with 0. */
  const run = async (...words) =>
    (await promisify(execFile)(AETHER, words, options)).stdout;

  /** Packs a bundle that passes the strict profile, and gives its path. */
  async function bundle() {
    await mkdir(path.join(folder, "evidence"));
    await writeFile(
      path.join(folder, "evidence/minutes.txt"),
      "The board met, and agreed.\n",
    );
    await run("bundle", "create", "evidence", "-o", "evidence.zip");
    return path.join(folder, "evidence.zip");
  }

  async function close() {
    await stop(server);
    await rm(folder, { recursive: true });
  }

  return { url, folder, run, bundle, close, log: () => log };
}
