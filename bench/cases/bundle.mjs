// `aether bundle check` on a zipped bag, against Python's bagit on the same bag unpacked. The best of three, each.

import { randomBytes } from "node:crypto";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import { atLeast, megabytes, seconds, under, whole } from "../report.mjs";
import { temporaryFolder } from "../rig/cleanup.mjs";
import { run, start } from "../rig/processes.mjs";
import { AETHER } from "../rig/tools.mjs";

const BAGIT = "bagit==1.9.0";

/** @type {import("./index.mjs").Measure} */
export async function bundle({ share }) {
  const [folder, mebibytes] = [temporaryFolder(), Math.round(1024 * share)];
  const [files, zip, unpacked, venv] = [
    "files",
    "bundle.zip",
    "unpacked",
    "venv",
  ].map((name) => join(folder, name));
  const python = join(venv, "bin", "python");
  await run("python3", ["-m", "venv", venv]);
  await run(python, ["-m", "pip", "install", "--quiet", BAGIT]);

  mkdirSync(files);
  for (let file = 0; file < mebibytes; file++)
    writeFileSync(join(files, `${file}.bin`), randomBytes(1 << 20));
  await run(AETHER, ["bundle", "create", files, "-o", zip], { cwd: folder });
  rmSync(files, { recursive: true });
  await run(python, ["-m", "zipfile", "--extract", zip, unpacked]);
  const bag = dirname(await run("find", [unpacked, "-name", "bagit.txt"]));
  await run("sync", ["--file-system", folder]);

  const [ours, theirs] = /** @type {{ took: number, peak: number }[][]} */ ([
    [],
    [],
  ]);
  for (let round = 0; round < 3; round++) {
    theirs.push(
      await timed(python, ["-m", "bagit", "--quiet", "--validate", bag]),
    );
    ours.push(
      await timed(AETHER, ["bundle", "check", zip, "--profile", "bagit@1.0.0"]),
    );
  }
  const [took, baseline] = [ours, theirs].map((runs) =>
    Math.min(...runs.map((each) => each.took)),
  );
  const [name, peak] = [
    `Verifying a bundle of ${whole(mebibytes)} MiB`,
    Math.max(...ours.map((each) => each.peak)),
  ];
  return [
    {
      name: "Baseline: Python's `bagit`, unpacked",
      measured: seconds(baseline),
    },
    atLeast(name, seconds(took), baseline / took, 1, "the speed of `bagit`"),
    under(`${name}: peak resident`, megabytes(peak), peak, 100, "MB"),
  ];
}

/**
 * Both programs exit with 0 only for a valid bag.
 * @param {string} command
 * @param {string[]} args
 */
async function timed(command, args) {
  const [started, child] = [performance.now(), start(command, args)];
  let peak = 0;
  const watch = async () => {
    for (; child.isRunning(); await sleep(10))
      peak = child.memory().peak || peak;
  };
  const [ended] = await Promise.all([
    child.result().then(() => performance.now()),
    watch(),
  ]);
  return { took: (ended - started) / 1000, peak };
}
