// The release's database, reached through the sqlite3 or psql program.

import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import path from "node:path";

/**
 * @typedef {object} Database
 * @property {Record<string, string>} settings What the shop needs to open it.
 * @property {(sql: string) => string[]} query Gives a line for each row.
 * @property {(kinds: string[]) => void} hold Keeps the workers from claiming jobs of these kinds,
 *   and of no others. It does so with a trigger, so each row stays as the release wrote it.
 */

/**
 * @param {string} program
 * @param {string[]} words
 */
function output(program, words) {
  return execFileSync(program, words, { encoding: "utf8", maxBuffer: 1 << 26 });
}

/** @type {(program: string, words: string[]) => string[]} */
const lines = (program, words) =>
  output(program, words).split("\n").filter(Boolean);

/** @param {string[]} kinds */
const isClaimOf = (kinds) =>
  `NEW.lease IS NOT NULL AND NEW.kind IN ('${kinds.join("', '")}')`;

/**
 * @param {string} dataFolder
 * @returns {Database}
 */
export function sqlite(dataFolder) {
  const file = path.join(dataFolder, "sandbox.db");
  /** @param {string} sql */
  const query = (sql) => lines("sqlite3", ["-cmd", ".timeout 8000", file, sql]);
  return {
    settings: {},
    query,
    hold(kinds) {
      const create = `CREATE TRIGGER hold BEFORE UPDATE ON jobs WHEN ${isClaimOf(kinds)}
        BEGIN SELECT RAISE(IGNORE); END;`;
      query(
        `BEGIN IMMEDIATE; DROP TRIGGER IF EXISTS hold; ${kinds.length ? create : ""} COMMIT;`,
      );
    },
  };
}

/**
 * Makes a database of its own on the server.
 * @param {string} server
 * @returns {Database & { dump: () => string, drop: () => void }}
 */
export function postgres(server) {
  const name = `aether_fixture_${randomBytes(6).toString("hex")}`;
  const url = Object.assign(new URL(server), { pathname: name }).href;
  /** @type {(on: string, sql: string) => string[]} */
  const psql = (on, sql) => lines("psql", ["-XqAt", "-d", on, "-c", sql]);
  psql(server, `CREATE DATABASE ${name}`);
  return {
    settings: {
      DATABASE_URL: url,
      SECRET_KEY: "the key of a fixture, which guards nothing",
    },
    query: (sql) => psql(url, sql),
    hold(kinds) {
      const create = `CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN RETURN NULL; END';
        CREATE TRIGGER hold BEFORE UPDATE ON jobs FOR EACH ROW WHEN (${isClaimOf(kinds)})
        EXECUTE FUNCTION hold();`;
      const drop =
        "SET client_min_messages = warning; DROP FUNCTION IF EXISTS hold CASCADE;";
      psql(url, drop + (kinds.length ? create : ""));
    },
    dump() {
      const dump = output("pg_dump", [
        "--inserts",
        "--no-owner",
        "--no-privileges",
        url,
      ]);
      // These two lines are commands for psql, and the tests restore without it.
      return dump.replace(/^\\(un)?restrict .*\n/gm, "");
    },
    drop: () => void psql(server, `DROP DATABASE ${name} WITH (FORCE)`),
  };
}
