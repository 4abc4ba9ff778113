// What people do in more than one journey.

import { expect } from "@playwright/test";

import { readMail } from "./sandbox.js";

/** @import { Locator, Page } from "@playwright/test" */

export const BUYER = "ada@example.com";
export const QUESTION = "Should we open the bakery on Sundays?";

/**
 * @param {Page | Locator} within
 * @param {string | RegExp} name
 */
export const press = (within, name) =>
  within.getByRole("button", { name, exact: true }).click();

/**
 * @param {Page | Locator} within
 * @param {string | RegExp} name
 */
export const follow = (within, name) =>
  within.getByRole("link", { name, exact: true }).first().click();

/** @param {Page} page */
export const title = (page) => page.getByRole("heading", { level: 1 });

/**
 * The value beside a name in a list of facts.
 * @param {Page} page
 * @param {string} name
 */
export const fact = (page, name) => page.locator(`dt:text-is("${name}") + dd`);

/**
 * For a page that does not update by itself, while a job is still running.
 * @param {Page} page
 * @param {string} address
 * @param {Locator} wanted
 */
export function revisitUntil(page, address, wanted) {
  return expect(async () => {
    await page.goto(address);
    await expect(wanted).toBeVisible({ timeout: 200 });
  }).toPass({ timeout: 20_000 });
}

/**
 * @param {Page} page
 * @param {string} email
 */
export async function signIn(page, email) {
  await page.goto("/sign-in");
  await askForCode(page, email);
  await enterCode(page, email);
  await expect(title(page)).toHaveText("Your account");
}

/**
 * @param {Page} page
 * @param {string} email
 */
export async function askForCode(page, email) {
  await page.getByLabel("Email address").fill(email);
  await press(page, "Email me a code");
  await expect(title(page)).toHaveText("Check your email");
}

/**
 * @param {Page} page
 * @param {string} email
 */
export async function enterCode(page, email) {
  const { text } = await readMail(page, email, "Your sign-in code");
  await page.getByLabel("Code").fill(text.match(/\b\d{6}\b/)?.[0] ?? "");
  await press(page, "Sign in");
}

/**
 * Goes as far as the checkout page.
 * @param {Page} page
 * @param {string} tier
 */
export async function ask(page, tier, question = QUESTION) {
  await page.goto("/");
  await page.getByLabel("Your question").fill(question);
  await press(page, new RegExp(`^${tier}`));
  await expect(title(page)).toHaveText("Checkout");
}

/** @param {Page} page */
export async function payAsGuest(page, button = "Pay") {
  await page.getByLabel("Email").fill(BUYER);
  await press(page, button);
}

/**
 * For somebody who is signed in.
 * @param {Page} page
 * @param {string} tier
 */
export async function subscribe(page, tier) {
  await page.goto("/pricing");
  const card = page.locator(".card", {
    has: page.getByRole("heading", { name: tier, exact: true }),
  });
  await card.getByRole("button").first().click();
  await press(page, "Pay");
  await expect(page.getByText(`You subscribe to ${tier}`)).toBeVisible();
}

/**
 * @param {Page} page
 * @param {string} message
 */
export async function send(page, message) {
  await page.getByLabel("Your message").fill(message);
  await press(page, "Send");
}

/**
 * Sends a message, and gives its exchange once the answer is whole.
 * @param {Page} page
 * @param {string} message
 */
export async function say(page, message) {
  await send(page, message);
  const exchange = page.locator(".exchange", { hasText: message });
  await expect(
    exchange.locator('.answer:not([aria-busy]) [data-stream="reply"]'),
  ).toContainText("Sample reply.");
  return exchange;
}

/** @param {Page} page */
export async function askForReview(page) {
  await page.getByText("Ask for a refund review").click();
  await press(page, "Ask for a review");
  await expect(page.getByText("Your refund review is open.")).toBeVisible();
}

/**
 * @param {Page} page
 * @param {string} file
 */
export async function upload(page, file) {
  await page.getByLabel("Your bundle").setInputFiles(file);
  await press(page, "Upload");
}
