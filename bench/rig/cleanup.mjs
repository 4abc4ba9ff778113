// Whatever a case starts or writes is undone, newest first, when its scope ends or the run is interrupted.

import { mkdtempSync, rmSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { join } from "node:path";

/** @type {(() => unknown)[]} */
const steps = [];
let interrupted = false;
let unwinding = Promise.resolve();

export const isInterrupted = () => interrupted;

/** Once interrupted, a case that is still running may start nothing more, since nothing would undo it. */
export function stopIfInterrupted() {
  if (interrupted) throw new Error("Interrupted");
}

/** @param {() => unknown} step */
export function defer(step) {
  steps.push(step);
}

/**
 * @template T
 * @param {() => Promise<T>} work
 */
export async function scoped(work) {
  const depth = steps.length;
  try {
    return await work();
  } finally {
    await unwind(depth);
  }
}

export function temporaryFolder() {
  stopIfInterrupted();
  const folder = mkdtempSync(join(tmpdir(), "aether-bench-"));
  defer(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** @param {number} depth */
function unwind(depth) {
  unwinding = unwinding.then(async () => {
    while (steps.length > depth)
      await Promise.resolve().then(steps.pop()).catch(console.error);
  });
  return unwinding;
}

/** @param {number} status */
async function abandon(status) {
  interrupted = true;
  await unwind(0);
  process.exit(status);
}

for (const signal of /** @type {const} */ (["SIGINT", "SIGTERM", "SIGHUP"])) {
  process.on(signal, () => abandon(128 + constants.signals[signal]));
}
process.on("uncaughtException", (error) => {
  if (!interrupted) console.error(error);
  abandon(1);
});
