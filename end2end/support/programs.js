// Finds the programs that the journeys need. None is ever downloaded.

import { once } from "node:events";
import { existsSync } from "node:fs";
import path from "node:path";

export const AETHER = path.resolve(
  process.env.AETHER_BIN ??
    path.join(import.meta.dirname, "../../target/debug/aether"),
);

export function launchOptions() {
  return {
    executablePath:
      process.env.CHROMIUM ??
      onPath("chromium", "Install it, or set CHROMIUM to a browser's path."),
    args: [
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
      "--disable-quic",
    ],
  };
}

/**
 * @param {string} name
 * @param {string} advice What to do when it is missing.
 */
export function onPath(name, advice) {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  const found = folders
    .map((folder) => path.join(folder, name))
    .find(existsSync);
  if (!found) throw new Error(`${name} is not on PATH. ${advice}`);
  return found;
}

/** @param {import("node:child_process").ChildProcess} child */
export async function stop(child) {
  if (child.exitCode !== null || child.signalCode !== null) return;
  child.kill();
  await once(child, "exit");
}
