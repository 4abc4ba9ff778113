// Saves every page at two widths, light and dark: node screenshots.js OUT_DIR

import path from "node:path";

import { chromium } from "@playwright/test";

import { launchOptions } from "./support/programs.js";
import { openShop } from "./support/shop.js";
import { TOURS } from "./support/tour.js";

const [folder] = process.argv.slice(2);
if (!folder) {
  console.error("Usage: node screenshots.js OUT_DIR");
  process.exit(2);
}

const browser = await chromium.launch(launchOptions());
for (const tour of Object.values(TOURS)) {
  const shop = await openShop();
  try {
    const context = await browser.newContext({ baseURL: shop.url });
    const page = await context.newPage();
    await tour(page, (name) => save(page, name), shop);
    await context.close();
  } finally {
    await shop.close();
  }
}
await browser.close();

/**
 * @param {import("@playwright/test").Page} page
 * @param {string} name
 */
async function save(page, name) {
  await page.waitForLoadState();
  for (const width of [360, 1280]) {
    await page.setViewportSize({ width, height: 800 });
    for (const colorScheme of /** @type {const} */ (["dark", "light"])) {
      await page.emulateMedia({ colorScheme });
      const file = path.join(folder, `${name}-${width}-${colorScheme}.png`);
      await page.screenshot({
        path: file,
        fullPage: true,
        animations: "disabled",
      });
    }
  }
  console.log(name);
}
