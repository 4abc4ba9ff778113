// What every page must pass as it stands: axe finds nothing, and nothing scrolls sideways.

import { AxeBuilder } from "@axe-core/playwright";
import { expect } from "@playwright/test";

/** @import { Page } from "@playwright/test" */

/**
 * @param {Page} page
 * @param {string} where
 */
export async function expectAccessible(page, where) {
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
    .soft(await page.evaluate("document.documentElement.scrollWidth"), where)
    .toBeLessThanOrEqual(page.viewportSize()?.width ?? 0);
}

/**
 * Axe needs timers, so script is allowed while it looks. The page's own was skipped as it loaded.
 * @param {Page} page
 * @param {string} where
 */
export async function expectAccessibleWithoutScript(page, where) {
  const session = await page.context().newCDPSession(page);
  /** @param {boolean} value */
  const forbidScript = (value) =>
    session.send("Emulation.setScriptExecutionDisabled", { value });
  // A session can lift only a ban of its own.
  await forbidScript(true);
  await forbidScript(false);
  await expectAccessible(page, where);
  await forbidScript(true);
}
