// Child processes. None outlives the scope that started it.

import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import { defer, stopIfInterrupted } from "./cleanup.mjs";

/** @typedef {import("node:child_process").SpawnOptions & { stopWith?: NodeJS.Signals }} Options */
/** @typedef {ReturnType<typeof start>} Child */

/**
 * @param {string} command
 * @param {(string | number)[]} args
 * @param {Options} [options]
 */
export function start(
  command,
  args,
  { stopWith = "SIGTERM", ...options } = {},
) {
  stopIfInterrupted();
  const child = spawn(command, args.map(String), options);
  let [output, log, isRunning] = ["", "", true];
  child.stdout?.on("data", (chunk) => (output += chunk));
  child.stderr?.on("data", (chunk) => (log = (log + chunk).slice(-4000)));
  child.on("error", (error) => (log += error.message));
  /** @type {Promise<number | null>} */
  const closed = new Promise((resolve) => child.on("close", resolve)).finally(
    () => (isRunning = false),
  );
  /** @param {string} what */
  const fault = (what) =>
    new Error(`${basename(command)} ${args[0] ?? ""} ${what}\n${output}${log}`);

  async function stop() {
    child.kill(stopWith);
    const impatience = setTimeout(() => child.kill("SIGKILL"), 5000);
    await closed;
    clearTimeout(impatience);
  }
  defer(stop);

  return {
    stop,
    isRunning: () => isRunning,
    /** Its standard output, once it has succeeded. */
    async result() {
      const status = await closed;
      if (status !== 0) throw fault(`ended with status ${status}`);
      return output.trim();
    },
    /** @param {RegExp} pattern */
    async says(pattern) {
      await until(
        `${basename(command)} to start`,
        () => pattern.test(output + log) || !isRunning,
      );
      const match = pattern.exec(output + log);
      if (!match) throw fault("did not start");
      return match;
    },
    /** Resident megabytes, now and at the kernel's high-water mark. Both are NaN once it has ended. */
    memory() {
      const status = isRunning ? statusOf(child.pid) : "";
      /** @param {string} field */
      const read = (field) =>
        (Number(new RegExp(`${field}:\\s+(\\d+)`).exec(status)?.[1]) * 1024) /
        1e6;
      return { now: read("VmRSS"), peak: read("VmHWM") };
    },
  };
}

/** @type {(...args: Parameters<typeof start>) => Promise<string>} */
export const run = (...args) => start(...args).result();

/**
 * @param {string} what
 * @param {() => boolean} isDone
 */
export async function until(what, isDone) {
  const deadline = performance.now() + 90_000;
  while (!isDone()) {
    if (performance.now() > deadline)
      throw new Error(`Gave up waiting for ${what}`);
    await sleep(10);
  }
}

/** @param {number | undefined} pid */
function statusOf(pid) {
  try {
    return readFileSync(`/proc/${pid}/status`, "utf8");
  } catch {
    return "";
  }
}
