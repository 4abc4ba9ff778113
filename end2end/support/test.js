// Gives every journey a new shop, and fails it when the browser's console shows an error.

import { test as base, expect } from "@playwright/test";

import { openShop } from "./shop.js";

export { expect };

export const test = base.extend({
  settings: [{}, { option: true }],

  // For a journey that makes a request fail on purpose: what the console may then say.
  expectedError: [null, { option: true }],

  shop: async ({ settings }, use, info) => {
    const shop = await openShop(settings);
    await use(shop);
    if (info.status !== "passed")
      await info.attach("server log", { body: shop.log() });
    await shop.close();
  },

  baseURL: ({ shop }, use) => use(shop.url),

  context: async ({ context, expectedError }, use) => {
    const errors = errorsIn(context);
    await use(context);
    const unexpected = errors.filter((error) => !expectedError?.test(error));
    expect(unexpected, "console errors and CSP violations").toEqual([]);
  },

  // A second browser, with cookies of its own.
  owner: async ({ browser, baseURL }, use) => {
    const context = await browser.newContext({ baseURL });
    const errors = errorsIn(context);
    await use(await context.newPage());
    await context.close();
    expect(errors, "console errors and CSP violations").toEqual([]);
  },
});

/**
 * Chromium writes CSP violations to the console too.
 * @param {import("@playwright/test").BrowserContext} context
 */
function errorsIn(context) {
  /** @type {string[]} */
  const errors = [];
  const pages = new Set();
  context.on(
    "request",
    (request) => request.isNavigationRequest() && pages.add(request.url()),
  );
  context.on("weberror", (thrown) => errors.push(String(thrown.error())));
  context.on("console", (message) => {
    const { url } = message.location();
    // A refused form and the 404 page are meant to have a 4xx status, which Chromium logs.
    const isRefusedPage =
      pages.has(url) && /responded with a status of 4\d\d/.test(message.text());
    if (message.type() === "error" && !isRefusedPage)
      errors.push(`${url}: ${message.text()}`);
  });
  return errors;
}
