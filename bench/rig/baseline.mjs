// What this machine's disk and cores allow: one bare insert per commit, from 64 clients. Measured once in a run.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { perSecond } from "../report.mjs";
import { scoped, temporaryFolder } from "./cleanup.mjs";
import { psql, startPostgres } from "./postgres.mjs";
import { run } from "./processes.mjs";
import { find } from "./tools.mjs";

const SCRIPT = `\\set key random(1, 1000000000000000)
INSERT INTO baseline VALUES (:key) ON CONFLICT DO NOTHING;
`;

/** @type {{ rate: number, row: import("../report.mjs").Row } | undefined} */
let measured;

/** @param {number} seconds */
export async function pgbench(seconds) {
  measured ??= await scoped(async () => {
    const [url, script] = [
      await startPostgres(),
      join(temporaryFolder(), "insert.sql"),
    ];
    writeFileSync(script, SCRIPT);
    await psql(url, "CREATE TABLE baseline (key BIGINT PRIMARY KEY)");
    const output = await run(
      find("pgbench"),
      ["-n", "-c", 64, "-T", seconds, "-f", script, url],
      { env: {} },
    );
    const rate = Number(/^tps = ([\d.]+)/m.exec(output)?.[1]);
    assert(
      rate > 0,
      `pgbench committed nothing in ${seconds} s. Is the machine busy?\n${output}`,
    );
    return {
      rate,
      row: {
        name: "Baseline: `pgbench -c 64`, one insert per commit",
        measured: perSecond(rate),
      },
    };
  });
  return measured;
}
