// A PostgreSQL server of the benchmark's own, with its stock, durable settings.

import { chownSync } from "node:fs";

import { temporaryFolder } from "./cleanup.mjs";
import { freePort, HOST } from "./network.mjs";
import { run, start } from "./processes.mjs";
import { find } from "./tools.mjs";

export async function startPostgres() {
  const [folder, port] = [temporaryFolder(), await freePort()];
  const owner = process.getuid?.() === 0 ? await postgresUser() : undefined;
  if (owner) chownSync(folder, owner.uid, owner.gid);
  const options = { ...owner, cwd: folder, env: {} };
  await run(
    find("initdb"),
    ["-D", folder, "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-sync"],
    options,
  );
  const settings = [
    `listen_addresses=${HOST}`,
    `port=${port}`,
    "unix_socket_directories=",
    "fsync=on",
  ];
  const args = [
    "-D",
    folder,
    ...settings.flatMap((setting) => ["-c", setting]),
  ];
  await start(find("postgres"), args, { ...options, stopWith: "SIGINT" }).says(
    /ready to accept connections/,
  );

  // Not a superuser, who would skip row-level security.
  const superuser = `postgres://postgres@${HOST}:${port}/postgres`;
  await psql(superuser, "CREATE ROLE shop LOGIN");
  await psql(superuser, "CREATE DATABASE shop OWNER shop");
  await run("sync", ["--file-system", folder]);
  return `postgres://shop@${HOST}:${port}/shop`;
}

/**
 * @param {string} url
 * @param {string} sql
 */
export const psql = (url, sql) =>
  run(find("psql"), ["-XAtc", sql, url], { env: {} });

async function postgresUser() {
  return {
    uid: Number(await run("id", ["-u", "postgres"])),
    gid: Number(await run("id", ["-g", "postgres"])),
  };
}
