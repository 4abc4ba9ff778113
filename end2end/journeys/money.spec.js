import { readFile } from "node:fs/promises";

import { OWNER } from "../support/shop.js";
import { fact, follow, press, signIn } from "../support/steps.js";
import { expect, test } from "../support/test.js";

/** @param {string} amount */
const cents = (amount) => Number(amount.replace(/[^-\d]/g, ""));

test("the owner sees the margin on a Quick Take, and exports last month to the cent", async ({
  owner,
  shop,
}) => {
  test.setTimeout(300_000);
  await expect(
    await owner.request.post("/sandbox/sample", { timeout: 240_000 }),
  ).toBeOK();
  await signIn(owner, OWNER);
  await follow(owner, "Dashboard");
  await follow(owner, "Money");
  await follow(owner, "Last month");

  const quickTake = owner
    .locator("#the-margin-on-one-sale")
    .getByRole("row", { name: "Quick Take" })
    .getByRole("cell");
  await expect(quickTake.nth(0)).toHaveText("1.00");
  await expect(quickTake.nth(1)).toHaveText("0.33 33%");
  await expect(quickTake.nth(3)).toHaveText(/^0\.6\d 6\d%$/);

  const download = owner.waitForEvent("download");
  await follow(owner, /^Export /);
  const file = await download;
  expect(file.suggestedFilename()).toMatch(/^money-\d{4}-\d\d\.csv$/);
  const text = await readFile(await file.path(), "utf8");
  expect(text).toMatch(/^\uFEFFDate,Order number,/);
  const lines = text.trim().split("\r\n");
  const [names, ...rows] = lines.map((line) => line.split(","));
  /** @type {(name: string, of: string[][]) => number} */
  const sum = (name, of) =>
    of.reduce((total, row) => total + cents(row[names.indexOf(name)]), 0);
  /** @param {string} name */
  const tile = async (name) =>
    cents(await fact(owner, name).locator("b").innerText());
  const sales = rows.filter((row) => row[names.indexOf("Kind")] === "sale");
  expect(sales.length).toBeGreaterThan(25);
  expect(sum("Gross", sales)).toBe(await tile("Gross"));
  expect(sum("Fee", rows)).toBe(await tile("Stripe's fees"));

  const day = rows[0][0];
  await owner.getByLabel("First day").fill(day);
  await owner.getByLabel("Last day").fill(day);
  await press(owner, "Show");
  await expect(owner).toHaveURL(new RegExp(`to=${day}`));
  const thatDay = sales.filter(([date]) => date === day);
  expect(sum("Gross", thatDay)).toBe(await tile("Gross"));
  await shop.run("books");
});
