// The sandbox's inbox and controls, used from a tab beside the one that the journey is in.

import { expect } from "@playwright/test";

/** @import { Page } from "@playwright/test" */

/**
 * Waits for a letter, and reads the newest that fits.
 * @param {Page} page
 * @param {string} to
 * @param {string | RegExp} subject
 */
export function readMail(page, to, subject) {
  return inTab(page, async (tab) => {
    const letter = lettersTo(tab, to)
      .getByRole("link", { name: subject })
      .first();
    await expect(async () => {
      await tab.goto("/sandbox/inbox");
      expect(await letter.count(), `a letter to ${to}: ${subject}`).toBe(1);
    }).toPass({ timeout: 40_000, intervals: [250] });
    await letter.click();
    const text = await tab.locator("pre").innerText();
    return { text, link: text.match(/http:\S+/)?.[0] ?? "" };
  });
}

/**
 * The subjects of somebody's mail, oldest first.
 * @param {Page} page
 * @param {string} to
 */
export function subjects(page, to) {
  return inTab(page, async (tab) => {
    await tab.goto("/sandbox/inbox");
    return (
      await lettersTo(tab, to).getByRole("link").allInnerTexts()
    ).reverse();
  });
}

/**
 * Presses a button on the controls page: the newest row's, where several have it.
 * @param {Page} page
 * @param {string} name
 */
export function control(page, name) {
  return inTab(page, async (tab) => {
    await tab.goto("/sandbox");
    await tab.getByRole("button", { name, exact: true }).first().click();
    await expect(tab.getByRole("heading", { level: 1 })).toHaveText("Controls");
  });
}

/**
 * @param {Page} page
 * @param {string} roles
 */
export function expectDiscordRoles(page, roles) {
  return inTab(page, (tab) =>
    expect(async () => {
      await tab.goto("/sandbox");
      expect(
        await tab.getByText(/^(Roles: |No roles)/).allInnerTexts(),
      ).toEqual([`Roles: ${roles}`]);
    }).toPass({ timeout: 15_000 }),
  );
}

/**
 * @param {Page} tab
 * @param {string} to
 */
const lettersTo = (tab, to) =>
  tab.getByRole("listitem").filter({ hasText: `To ${to}` });

/**
 * @template T
 * @param {Page} page
 * @param {(tab: Page) => Promise<T>} work
 */
async function inTab(page, work) {
  const tab = await page.context().newPage();
  try {
    return await work(tab);
  } finally {
    await tab.close();
  }
}
