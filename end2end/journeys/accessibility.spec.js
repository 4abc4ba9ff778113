import { expectAccessible } from "../support/axe.js";
import { test } from "../support/test.js";
import { TOURS } from "../support/tour.js";

const VIEWS = /** @type {const} */ ([
  { width: 360, colorScheme: "dark" },
  { width: 1280, colorScheme: "light" },
]);

test.use({ reducedMotion: "reduce" });

for (const [name, tour] of Object.entries(TOURS)) {
  test(`axe finds nothing, and nothing scrolls sideways, in ${name}`, async ({
    page,
    shop,
  }) => {
    test.setTimeout(360_000);
    await tour(page, (name) => check(page, name), shop);
  });
}

/**
 * @param {import("@playwright/test").Page} page
 * @param {string} name
 */
async function check(page, name) {
  await page.waitForLoadState();
  for (const { width, colorScheme } of VIEWS) {
    await page.setViewportSize({ width, height: 800 });
    await page.emulateMedia({ colorScheme });
    await expectAccessible(page, `${name}, ${width} px, ${colorScheme}`);
  }
}
