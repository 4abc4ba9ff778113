// Finds the programs that the benchmark runs, and builds ours.

import { existsSync, readdirSync, statfsSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

import { run } from "./processes.mjs";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const RELEASE = resolve(
  ROOT,
  process.env.CARGO_TARGET_DIR ?? "target",
  "release",
);
const POSTGRES_VERSIONS = "/usr/lib/postgresql";
const TMPFS = 0x01021994;

export const AETHER = join(RELEASE, "aether");
export const STAND_INS = join(RELEASE, "examples", "stand_ins");

/** The programs of each Debian package. */
const PACKAGES = {
  wrk: ["wrk"],
  postgresql: ["initdb", "postgres", "psql", "pgbench"],
  "redis-server": ["redis-server"],
  python3: ["python3"],
};

/** @typedef {keyof typeof PACKAGES} Package */

/** @param {string} path Within `bench/`. */
export const benchFile = (path) => join(ROOT, "bench", path);

/**
 * @param {string} program
 * @returns {string} Empty if it is not installed.
 */
export function find(program) {
  const versions = existsSync(POSTGRES_VERSIONS)
    ? readdirSync(POSTGRES_VERSIONS)
    : [];
  versions.sort((a, b) => Number(b) - Number(a));
  const newestFirst = versions.map((version) =>
    join(POSTGRES_VERSIONS, version, "bin"),
  );
  const folders = [
    ...newestFirst,
    ...(process.env.PATH ?? "").split(delimiter),
  ];
  return folders.map((folder) => join(folder, program)).find(existsSync) ?? "";
}

/** @param {Package[]} packages */
export function requireTools(packages) {
  if (process.platform !== "linux")
    throw new Error("Memory is read from /proc, so this runs on Linux only.");
  const missing = [...new Set(packages)].filter(
    (name) => !PACKAGES[name].every(find),
  );
  if (missing.length > 0)
    throw new Error(
      `Tools are missing. On Debian or Ubuntu: apt install ${missing.join(" ")}`,
    );
  if (statfsSync(tmpdir()).type === TMPFS) {
    throw new Error(
      `${tmpdir()} is in memory, where no commit is durable. Set TMPDIR to a folder on a disk.`,
    );
  }
}

/** @param {boolean} isWanted */
export async function build(isWanted) {
  if (isWanted) {
    if (!find("cargo"))
      throw new Error("cargo is missing. Install Rust from https://rustup.rs.");
    await run("cargo", ["build", "--release", "--bins", "--examples"], {
      cwd: ROOT,
      stdio: ["ignore", 2, 2],
    });
  }
  const missing = [AETHER, STAND_INS].find((program) => !existsSync(program));
  if (missing) throw new Error(`${missing} has not been built.`);
}
