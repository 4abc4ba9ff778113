// A Redis server of the benchmark's own.

import { temporaryFolder } from "./cleanup.mjs";
import { freePort, HOST } from "./network.mjs";
import { start } from "./processes.mjs";

export async function startRedis() {
  const port = await freePort();
  const server = start(
    "redis-server",
    ["--bind", HOST, "--port", port, "--save", ""],
    { cwd: temporaryFolder() },
  );
  await server.says(/Ready to accept connections/i);
  return `redis://${HOST}:${port}`;
}
