// Runs the chosen cases and prints their table. A missed target is a result; a failed check is exit status 1.

import { availableParallelism, cpus } from "node:os";
import { parseArgs } from "node:util";

import { CASES } from "./cases/index.mjs";
import { failure, table } from "./report.mjs";
import { isInterrupted, scoped } from "./rig/cleanup.mjs";
import { build, requireTools } from "./rig/tools.mjs";

const USAGE = `Usage: bench/run [case ...] [--quick] [--no-build]

Cases: ${Object.keys(CASES).join(", ")}. All of them if none is named.
  --quick     Two-second runs and a hundredth of the data, to see that it works
  --no-build  Use the release build that is there`;

async function main() {
  const flag = /** @type {const} */ ({ type: "boolean" });
  const options = { quick: flag, "no-build": flag, help: flag };
  const { values, positionals } = parseArgs({
    options,
    allowPositionals: true,
  });
  if (values.help) return console.log(USAGE);
  const names = positionals.length > 0 ? positionals : Object.keys(CASES);
  const unknown = names.find((name) => !Object.hasOwn(CASES, name));
  if (unknown) throw new Error(`There is no case "${unknown}".\n\n${USAGE}`);

  requireTools(names.flatMap((name) => CASES[name].needs));
  await scoped(() => build(!values["no-build"]));

  const size = values.quick
    ? { seconds: 2, share: 0.01 }
    : { seconds: 10, share: 1 };
  const rows = [];
  for (const name of names) {
    const started = performance.now();
    process.stderr.write(`${name} ... `);
    try {
      rows.push(...(await scoped(() => CASES[name].measure(size))));
      console.error(`${((performance.now() - started) / 1000).toFixed(0)} s`);
    } catch (error) {
      if (isInterrupted()) return;
      console.error(error);
      rows.push(failure(name, error));
      process.exitCode = 1;
    }
  }
  const caveat = values.quick ? " A quick run: the figures prove nothing." : "";
  console.log(
    `${availableParallelism()} cores (${cpus()[0].model}), shared with the load generator.${caveat}\n`,
  );
  console.log(table(rows));
}

await main().catch((error) => {
  console.error(`bench: ${error.message}`);
  process.exitCode = 2;
});
