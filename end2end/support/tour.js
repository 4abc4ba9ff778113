// Walks through every page, for the accessibility checks and the screenshots.

import { expect } from "@playwright/test";

import { control, readMail } from "./sandbox.js";
import { OWNER } from "./shop.js";
import * as steps from "./steps.js";

/** @import { Page } from "@playwright/test" */
/** @typedef {(page: Page, look: (name: string) => Promise<void>, shop: import("./shop.js").Shop) => Promise<void>} Tour */

const { BUYER, follow, press, title } = steps;
const PUBLIC = [
  "pricing",
  "chat",
  "certify",
  "certificates",
  "api",
  "terms",
  "privacy",
  "refunds",
  "lost-link",
  "sign-in",
];
const ADMIN = [
  "money",
  "refunds",
  "orders",
  "disputes",
  "grace",
  "accounts",
  "usage",
  "referrals",
  "jobs",
  "audit",
  "settings",
  "settings/wording/page.headline",
];

/** @type {Tour} */
async function front(page, look) {
  for (const name of [...PUBLIC, "no-such-page", ""]) {
    await page.goto(`/${name}`);
    await look(name || "home");
  }
  await press(page, /^Quick Take/);
  await expect(page.getByRole("alert")).toBeVisible();
  await look("home-refused");
}

/** @type {Tour} */
async function verdict(page, look) {
  await steps.ask(page, "Strategy");
  await look("sandbox-checkout");
  await steps.payAsGuest(page, "Pay later");
  await expect(title(page)).toHaveText("Waiting for your payment");
  await look("result-waiting");
  await control(page, "Settle");
  await expect(page.locator(".stamp")).toBeVisible();
  await look("result");
  await readMail(page, BUYER, "is ready");
  for (const name of ["sandbox", "sandbox/inbox", "sandbox/inbox/1"]) {
    await page.goto(`/${name}`);
    await look(name.replaceAll("/", "-"));
  }
}

/** @type {Tour} */
async function account(page, look) {
  await page.goto("/chat");
  for (const message of [
    "Where do I begin?",
    "And after that?",
    "What might go wrong?",
  ])
    await steps.say(page, message);
  await look("chat-gate");
  await page.goto("/sign-in");
  await steps.askForCode(page, BUYER);
  await look("sign-in-code");
  await page.goto((await readMail(page, BUYER, "Your sign-in code")).link);
  await look("sign-in-link");
  await press(page, "Sign in");
  await expect(title(page)).toHaveText("Your account");
  await look("account-empty");
  for (const name of ["account/nda", "subscribe/member"]) {
    await page.goto(`/${name}`);
    await look(name.replace("/", "-"));
  }
  await steps.subscribe(page, "Pro");
  await look("subscribed");
  await page.goto("/account");
  await page.getByText("Change plan").click();
  await look("account-subscribed");
  await follow(page, /^Change to Member/);
  await look("account-change");
  await page.goto("/chat");
  await steps.say(page, "Weigh it up for me.");
  await look("chat-pro");
  await page.getByText("Options").click();
  await page.getByText("Delete this conversation").click();
  await look("chat-options");
  for (const name of ["chat/gone", "sign-out"]) {
    await page.goto(`/${name}`);
    await look(name.replace("/", "-"));
  }
  await control(page, "Fail the renewal");
  // The renewal was a month on, which is longer than a sign-in lasts.
  await page.context().clearCookies();
  await steps.signIn(page, BUYER);
  await steps.revisitUntil(
    page,
    "/account",
    page.getByText("Your renewal payment failed."),
  );
  await look("account-grace");
  await press(page, "Update your card");
  await expect(title(page)).toHaveText("Billing");
  await look("sandbox-portal");
  await page.goto("/account/deleted");
  await look("account-deleted");
}

/** @type {Tour} */
async function certificate(page, look, shop) {
  await page.goto("/certify");
  await press(page, "Pay at Stripe");
  await steps.payAsGuest(page);
  await expect(title(page)).toHaveText("Upload your bundle");
  await look("certify-upload");
  await steps.upload(page, await shop.bundle());
  await expect(title(page)).toHaveText("Confirm the execution");
  await look("certify-confirm");
  await press(page, "Confirm and run");
  await expect(title(page)).toHaveText("Your certificate is ready");
  await look("certify-ready");
  await follow(page, "Open the certificate");
  await look("certificate");
}

/** @type {Tour} */
async function emptyDashboard(page, look) {
  await steps.signIn(page, OWNER);
  for (const name of ["", ...ADMIN]) {
    await page.goto(`/admin/${name}`.replace(/\/$/, ""));
    await expect(
      page.getByRole("navigation", { name: "Dashboard" }),
    ).toBeVisible();
    await look(`admin-empty-${name.replaceAll("/", "-") || "overview"}`);
  }
  await page.goto("/admin/verify");
  await look("admin-second-factor");
}

/** @type {Tour} */
async function fullDashboard(page, look) {
  await expect(
    await page.request.post("/sandbox/sample", { timeout: 240_000 }),
  ).toBeOK();
  await steps.signIn(page, OWNER);
  await page.goto("/admin?days=90");
  await look("admin-full-overview");
  for (const name of ADMIN) {
    await page.goto(`/admin/${name}`);
    await expect(
      page.getByRole("navigation", { name: "Dashboard" }),
    ).toBeVisible();
    await look(`admin-full-${name.replaceAll("/", "-")}`);
    if (!["refunds", "orders", "disputes", "accounts", "usage"].includes(name))
      continue;
    await page.locator(`td a[href^="/admin/${name}/"]`).first().click();
    await look(`admin-full-${name}-one`);
  }
  await page.goto("/admin/disputes");
  await page
    .getByRole("row", { name: /chargeback/i })
    .locator('a[href^="/admin/disputes/"]')
    .first()
    .click();
  await look("admin-full-chargeback");
}

/** Each begins in a new shop and a new browser. */
export const TOURS = {
  "the public pages": front,
  "a verdict's pages": verdict,
  "the chat and account pages": account,
  "a certificate's pages": certificate,
  "the empty dashboard": emptyDashboard,
  "the full dashboard": fullDashboard,
};
