// Loopback ports, and a relay that watches what the shop says to a stand-in.

import { randomInt } from "node:crypto";
import { once } from "node:events";
import { connect, createServer } from "node:net";

import { defer } from "./cleanup.mjs";

export const HOST = "127.0.0.1";

/** Below the range that the system hands out, so that no other socket is given it before it is used. */
export async function freePort() {
  for (;;) {
    const [server, port] = [createServer(), randomInt(10_000, 32_768)];
    try {
      await once(server.listen(port, HOST), "listening");
    } catch (error) {
      if (/** @type {NodeJS.ErrnoException} */ (error).code === "EADDRINUSE")
        continue;
      throw error;
    }
    await once(server.close(), "close");
    return port;
  }
}

/**
 * Relays to `url`, and notes the time whenever a chunk in either direction matches `pattern`.
 * @param {string} url
 * @param {RegExp} pattern
 */
export async function tap(url, pattern) {
  const { protocol, port } = new URL(url);
  /** @type {number[]} */
  const times = [];
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: HOST, port: Number(port), noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.on(
        "data",
        (chunk) =>
          pattern.test(chunk.toString("latin1", 0, 64)) &&
          times.push(performance.now()),
      );
      from.on("error", () => to.destroy()).pipe(to);
    }
  });
  defer(() => server.close());
  return { url: `${protocol}//${HOST}:${await listen(server)}`, times };
}

/** @param {import("node:net").Server} server */
async function listen(server) {
  await once(server.listen(0, HOST), "listening");
  return /** @type {import("node:net").AddressInfo} */ (server.address()).port;
}
