// Reads and seeds a shop's SQLite file through Python, since Node 20 has no driver.

import { readFileSync } from "node:fs";

import { run } from "./processes.mjs";
import { benchFile } from "./tools.mjs";

const VALUE =
  "import sqlite3, sys; print(sqlite3.connect(sys.argv[1]).execute(sys.argv[2]).fetchone()[0])";
const SCRIPT =
  "import sqlite3, sys; sqlite3.connect(sys.argv[1]).executescript(sys.argv[2])";
const FAST =
  "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -1000000;";

/**
 * @param {string} file
 * @param {string} sql
 */
export const sqliteValue = (file, sql) =>
  run("python3", ["-c", VALUE, file, sql]);

/**
 * Runs `seed/{name}.sql` while the shop is stopped, then flushes it, so that no write-back falls in a measurement.
 * @param {string} file
 * @param {string} name
 * @param {Record<string, number>} values For each `:name` in the script.
 */
export async function seed(file, name, values) {
  let script = readFileSync(benchFile(`seed/${name}.sql`), "utf8");
  for (const [key, value] of Object.entries(values))
    script = script.replaceAll(`:${key}`, String(Math.round(value)));
  await run("python3", [
    "-c",
    SCRIPT,
    file,
    `${FAST} BEGIN; ${script} COMMIT;`,
  ]);
  await run("sync", [file]);
}
