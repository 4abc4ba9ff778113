import { AxeBuilder } from "@axe-core/playwright";

import { expect, test } from "../support/test.js";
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
    const where = `${name}, ${width} px, ${colorScheme}`;
    // The only frame holds a letter, where no script may run. Without frames, axe needs no second tab.
    const { violations } = await new AxeBuilder({ page })
      .options({ iframes: false })
      .setLegacyMode()
      .analyze();
    const found = violations.flatMap(({ id, nodes }) =>
      nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`),
    );
    expect.soft(found, where).toEqual([]);
    expect
      .soft(
        await page.evaluate(() => document.documentElement.scrollWidth),
        where,
      )
      .toBeLessThanOrEqual(width);
  }
}
