// Makes the fixtures of a release with that release's binary. ../README.md says how to run it.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { gzipSync } from "node:zlib";

import { recordAnswers, recordCommands } from "./answers.mjs";
import { postgres, sqlite } from "./database.mjs";
import { Shop } from "./shop.mjs";
import { tell } from "./story.mjs";
import { Trade } from "./trade.mjs";

/** @import { Database } from "./database.mjs" */

/** The file, a line of it, and what the owner makes of that line. */
const EDITS = [
  [
    "pages.txt",
    "Bring a decision. Leave with a verdict.",
    "Ask, and the lighthouse answers.",
  ],
  ["pages.txt", "## What you get", "## What the lighthouse sells"],
  ["letters.txt", "Your {tier} is ready", "The lighthouse has your {tier}"],
  [
    "prompts.txt",
    "Be direct, warm and concrete.",
    "Speak like a lighthouse keeper.",
  ],
  [
    "prompts.txt",
    "Commit. Do not hide",
    "Weigh the weather first. Do not hide",
  ],
  [
    "prompts.txt",
    "No section repeats another.",
    "Mention the tide in one section.",
  ],
  [
    "prompts.txt",
    "You are in a conversation.",
    "You are talking by lamplight.",
  ],
];

const server = process.env.TEST_DATABASE_URL;
assert(
  process.argv.length === 4 && server,
  "TEST_DATABASE_URL=... node main.mjs BINARY FOLDER",
);
const [binary, release] = process.argv
  .slice(2)
  .map((given) => path.resolve(given));

editWording();
await make("sqlite", sqlite, saveBackup);
const database = postgres(server);
await make("postgres", () => database, saveDump).finally(database.drop);

/** @param {Shop} shop */
function saveBackup(shop) {
  shop.command("backup", "backup.tar");
  const backup = fs.readFileSync(path.join(shop.folder, "backup.tar"));
  fs.writeFileSync(path.join(release, "backup.tar.gz"), gzipSync(backup));
}

/** @param {Shop} shop */
function saveDump(shop) {
  fs.writeFileSync(path.join(shop.folder, "dump.sql"), database.dump());
}

function editWording() {
  const folder = path.join(release, "wording");
  fs.rmSync(folder, { recursive: true, force: true });
  execFileSync(binary, ["wording", folder], { cwd: tmpdir(), env: {} });
  for (const [name, line, edited] of EDITS) {
    const text = fs.readFileSync(path.join(folder, name), "utf8");
    assert(text.includes(line), `${name} lacks: ${line}`);
    fs.writeFileSync(path.join(folder, name), text.replace(line, edited));
  }
}

/**
 * Writes ENGINE.tar.gz and ENGINE.json.
 * @param {string} engine
 * @param {(dataFolder: string) => Database} open
 * @param {(shop: Shop) => void} save Runs once the shop has stopped.
 */
async function make(engine, open, save) {
  const folder = fs.mkdtempSync(path.join(tmpdir(), "aether-fixture-"));
  const data = path.join(folder, "data");
  fs.cpSync(path.join(release, "wording"), path.join(data, "wording"), {
    recursive: true,
  });
  const shop = new Shop(binary, folder, open(data));
  try {
    const manifest = await describe(new Trade(shop));
    save(shop);
    const files = [
      "data",
      "evidence.zip",
      ...(engine === "postgres" ? ["dump.sql"] : []),
    ];
    const archive = path.join(release, `${engine}.tar.gz`);
    execFileSync("tar", ["--numeric-owner", "-czf", archive, ...files], {
      cwd: folder,
    });
    const text = `${JSON.stringify(manifest, null, 1)}\n`;
    fs.writeFileSync(path.join(release, `${engine}.json`), text);
  } finally {
    await shop.stop();
    fs.rmSync(folder, { recursive: true });
  }
}

/**
 * Tells the story, stops the shop, and gives the manifest.
 * @param {Trade} trade
 */
async function describe(trade) {
  const { shop, names } = trade;
  await tell(trade);
  const now = await shop.now();
  const answers = await recordAnswers(trade);
  await shop.stop();
  shop.database.hold([]);
  const people = Object.entries(trade.people).map(
    ([name, { cookies, key }]) => [name, { cookies, key }],
  );
  return {
    now,
    secret_key: shop.database.settings.SECRET_KEY,
    queued: shop.database.query("SELECT DISTINCT kind FROM jobs ORDER BY kind"),
    names,
    people: Object.fromEntries(people),
    answers,
    commands: recordCommands(trade),
  };
}
