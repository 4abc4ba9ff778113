// An nginx on loopback, with nothing set for the proxy but where to pass requests.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import path from "node:path";

import { expect } from "@playwright/test";

import { onPath, stop } from "./programs.js";

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (
    server.address()
  );
  await once(server.close(), "close");
  return port;
}

/**
 * Gives the function that stops it.
 * @param {number} port
 * @param {number} upstream The shop's port.
 */
export async function startNginx(port, upstream) {
  const program = onPath(
    "nginx",
    "Install it: this journey checks that replies stream through it.",
  );
  const folder = await mkdtemp(path.join(tmpdir(), "aether-nginx-"));
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (name) => `${name}_temp_path ${name};`,
  );
  await writeFile(
    path.join(folder, "nginx.conf"),
    `daemon off; master_process off; pid nginx.pid; events {}
    http {
      access_log off; ${temporary.join(" ")}
      server { listen 127.0.0.1:${port}; location / { proxy_pass http://127.0.0.1:${upstream}; } }
    }`,
  );
  const nginx = spawn(
    program,
    ["-p", folder, "-c", "nginx.conf", "-e", "error.log"],
    { stdio: "inherit" },
  );
  const close = () => stop(nginx).then(() => rm(folder, { recursive: true }));
  try {
    await expect(() => fetch(`http://127.0.0.1:${port}/healthz`)).toPass({
      timeout: 10_000,
    });
  } catch (error) {
    await close();
    throw error;
  }
  return close;
}
