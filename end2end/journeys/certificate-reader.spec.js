// Somebody who has only a printed certificate and the evidence file.

import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import {
  mkdir,
  readFile,
  readdir,
  truncate,
  writeFile,
} from "node:fs/promises";
import path from "node:path";
import { promisify } from "node:util";

import {
  fact,
  follow,
  payAsGuest,
  press,
  revisitUntil,
  title,
  upload,
} from "../support/steps.js";
import { expect, test } from "../support/test.js";

/** @import { Page } from "@playwright/test" */
/** @import { Shop } from "../support/shop.js" */

const GIB = 1024 ** 3;
const SHA_256_OF_2_GIB_OF_ZEROS =
  "a7c744c13cc101ed66c29f672f92455547889cc586ce6d44fe76ae824958ea51";

test("from paper to a match, and to a file that differs by a byte", async ({
  page,
  owner: reader,
  shop,
}) => {
  const evidence = await shop.bundle();
  const altered = await readFile(evidence);
  altered[altered.length >> 1] ^= 1;
  await certify(page, evidence);
  const paper = await print(page, shop, "A4");
  expect(paper.sheets).toBe(1);

  await reader.goto(paper.scanned);
  const fingerprint = await fact(reader, "Key fingerprint").innerText();
  expect(fingerprint).toMatch(/^[0-9a-f]{64}$/);
  expect(paper.text).toContain(fingerprint);
  expect(paper.text).toContain("by the timestamp authority");

  /** @type {string[]} */
  const requests = [];
  reader.context().on("request", (request) => requests.push(request.url()));
  await drop(reader, [evidence]);
  await expect(result(reader)).toContainText("It matches. evidence.zip is");
  await choose(reader, altered);
  await expect(result(reader)).toContainText("It does not match.");
  await expect(result(reader)).toContainText(sha256(altered));
  await drop(reader, [evidence, evidence]);
  await expect(result(reader)).toContainText("Drop one file.");
  await drop(reader, [path.join(shop.folder, "evidence")]);
  await expect(result(reader)).toContainText("could not be read");
  expect(requests.filter((url) => !url.includes("/assets/"))).toEqual([]);

  const saving = reader.waitForEvent("download");
  await follow(reader, "Download everything");
  await (await saving).saveAs(path.join(shop.folder, "certificate.zip"));
  await run(shop, "unzip", "certificate.zip");
  await reader.goto("/certificates");
  await reader
    .getByLabel("The certificate's JSON file")
    .setInputFiles(path.join(shop.folder, "certificate.json"));
  await press(reader, "Check the file");
  await expect(fact(reader, "Key fingerprint")).toHaveText(fingerprint);
  await choose(reader, evidence);
  await expect(result(reader)).toContainText("It matches.");
});

test("a file of any length is hashed, with progress, up to 2 GiB", async ({
  page,
  shop,
}) => {
  test.slow();
  await certify(page, await shop.bundle());
  // Around the ends of the padding, of a block, and of a piece that is read at once.
  const piece = 4 * 1024 ** 2;
  for (const size of [0, 1, 55, 56, 63, 64, 65, piece, piece + 1, 9e6]) {
    const content = Buffer.alloc(size, "évidence");
    await choose(page, content);
    await expect(result(page)).toContainText(sha256(content));
  }

  const large = path.join(shop.folder, "zeros");
  await writeFile(large, "");
  await truncate(large, 2 * GIB);
  await choose(page, large);
  const bar = page.getByRole("progressbar", { name: "Reading the file" });
  await expect(bar).toBeVisible();
  await expect(bar).toHaveAttribute("value", /^0\.\d+/);
  await expect(result(page)).toContainText(SHA_256_OF_2_GIB_OF_ZEROS, {
    timeout: 200_000,
  });
  await expect(bar).toBeHidden();

  await truncate(large, 2 * GIB + 1);
  await drop(page, [large]);
  await expect(result(page)).toContainText("It is over 2 GiB");
});

test("a certificate with many long findings still prints on one sheet", async ({
  page,
  shop,
}) => {
  const bag = path.join(shop.folder, "bag");
  await mkdir(path.join(bag, "data"), { recursive: true });
  const listed = [];
  for (let n = 0; n < 30; n++) {
    const name = `data/${"Minutes of the board ".repeat(10)}${n}`;
    await writeFile(path.join(bag, name), "Changed");
    await writeFile(path.join(bag, `${name}.unlisted`), "Added");
    listed.push(name, name, `${name}.missing`, `../${name}`, `./${name}`);
  }
  const lines = listed.map((name) => `${sha256("")}  ${name}\n`);
  const tagFiles = {
    "bagit.txt": "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n",
    "bag-info.txt": "Payload-Oxum: 1.1\nBag-Size: 1\nBag-Size: 2",
    "manifest-sha256.txt": `${lines.join("")}\nnonsense\n`,
    "manifest-crc32.txt": "",
  };
  for (const [name, content] of Object.entries(tagFiles))
    await writeFile(path.join(bag, name), content);
  await run(shop, "tar", "-cf", "bag.tar", "bag");
  await certify(page, path.join(shop.folder, "bag.tar"));
  await expect(page.locator(".stamp")).toHaveText("NOT VERIFIED");
  expect(await page.locator(".rows li").count()).toBeGreaterThan(60);

  for (const format of ["A4", "Letter"]) {
    const paper = await print(page, shop, format);
    expect(paper).toMatchObject({ sheets: 1, scanned: page.url() });
    expect(paper.text).toMatch(/And \d+ more findings, at the address below/);
  }
});

/**
 * The buyer's part. It ends on the certificate's page, once that has its timestamp.
 * @param {Page} page
 * @param {string} file
 */
async function certify(page, file) {
  await page.goto("/certify");
  await press(page, "Pay at Stripe");
  await payAsGuest(page);
  await expect(title(page)).toHaveText("Upload your bundle");
  await upload(page, file);
  await press(page, "Confirm and run");
  await follow(page, "Open the certificate");
  await expect(title(page)).toHaveText("VERIFRAX certificate");
  const timestamp = page.getByText("by the timestamp authority");
  await revisitUntil(page, page.url(), timestamp);
}

/**
 * Prints the page, and reads the paper: its words, and its QR code from a picture of it.
 * @param {Page} page
 * @param {Shop} shop
 * @param {string} format
 */
async function print(page, shop, format) {
  const pdf = test.info().outputPath(`${format}.pdf`);
  await page.pdf({ path: pdf, format });
  await run(shop, "pdftoppm", "-r", "150", "-gray", pdf, format);
  const files = await readdir(shop.folder);
  const pictures = files.filter((name) => name.startsWith(`${format}-`));
  const scanned = await run(shop, "zbarimg", "--raw", "--nodbus", ...pictures);
  const text = await run(shop, "pdftotext", "-layout", pdf, "-");
  return { sheets: pictures.length, scanned: scanned.trim(), text };
}

/**
 * @param {Page} page
 * @param {string | Buffer} file Its path, or its content.
 */
function choose(page, file) {
  const chosen = Buffer.isBuffer(file)
    ? { name: "other.zip", mimeType: "application/zip", buffer: file }
    : file;
  return page.getByLabel("Choose the evidence file").setInputFiles(chosen);
}

/**
 * Drags files from the disk onto the page's margin.
 * @param {Page} page
 * @param {string[]} files
 */
async function drop(page, files) {
  const browser = await page.context().newCDPSession(page);
  const data = { items: [], files, dragOperationsMask: 1 };
  for (const type of ["dragEnter", "dragOver", "drop"])
    await browser.send("Input.dispatchDragEvent", { type, x: 9, y: 200, data });
}

/** @param {Page} page */
const result = (page) => page.locator("#compare").getByRole("status");

/** @param {string | Buffer} content */
const sha256 = (content) => createHash("sha256").update(content).digest("hex");

/**
 * @param {Shop} shop
 * @param {string} program
 * @param {string[]} words
 */
async function run(shop, program, ...words) {
  const options = { cwd: shop.folder };
  return (await promisify(execFile)(program, words, options)).stdout;
}
