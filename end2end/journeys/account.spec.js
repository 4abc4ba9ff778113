import { readMail } from "../support/sandbox.js";
import {
  ask,
  BUYER,
  fact,
  follow,
  payAsGuest,
  press,
  revisitUntil,
  signIn,
  title,
} from "../support/steps.js";
import { expect, test } from "../support/test.js";
import { expectAccessible } from "../support/axe.js";

const NEW_ADDRESS = "new@example.com";

test.use({ settings: { WITHDRAWAL_RIGHTS: "true" } });
test.afterEach(({ shop }) => shop.run("books"));

for (const javaScriptEnabled of [true, false]) {
  for (const width of [390, 1280]) {
    test.describe(`at ${width} px with script ${javaScriptEnabled ? "on" : "off"}`, () => {
      test.use({ javaScriptEnabled, viewport: { width, height: 900 } });

      /** @param {import("@playwright/test").Page} page Axe itself needs script. */
      const check = (page) =>
        javaScriptEnabled && expectAccessible(page, page.url());

      test("a subscriber changes plan knowing the price, and then their address", async ({
        page,
      }) => {
        await signIn(page, BUYER);
        await page.goto("/subscribe/member");
        await press(page, /^Subscribe for/);
        await page.getByRole("checkbox").check();
        await press(page, "Pay");
        await expect(page.getByText("You subscribe to Member")).toBeVisible();
        await follow(page, "Account");
        await page.getByText("Change plan").click();
        await follow(page, /^Change to Pro.*month/);
        const [charge] = (await fact(page, "Charged now").innerText()).split(
          ",",
        );
        await check(page);
        await press(page, /^Pay .* and change to Pro/);
        await expect(fact(page, "Tier")).toHaveText("Pro");
        const payment = page.locator("#payments").getByText(charge);
        await revisitUntil(page, "/account", payment);

        await page.locator("summary", { hasText: "Change my address" }).click();
        await page.getByLabel("New email address").fill(NEW_ADDRESS);
        await press(page, "Email me a code");
        const proof = await readMail(page, NEW_ADDRESS, "code");
        await page
          .getByLabel("Code", { exact: true })
          .fill(proof.text.match(/\b\d{6}\b/)?.[0] ?? "");
        await check(page);
        await press(page, "Change my address");
        await expect(page.getByRole("status")).toContainText(
          "Your address is changed",
        );
        await readMail(page, BUYER, "address");
      });

      test("a guest consents to delivery, and withdraws", async ({ page }) => {
        await ask(page, "Quick");
        await page.getByRole("checkbox").check();
        await payAsGuest(page);
        const { text } = await readMail(page, BUYER, "is ready");
        // The result reloads itself, which would interrupt the next visit.
        await expect(page.locator(".stamp")).toBeVisible();
        await page.goto("/withdraw");
        await page
          .getByLabel("Order number")
          .fill(text.match(/V-\w+/)?.[0] ?? "");
        await page.getByLabel("The address you paid with").fill(BUYER);
        await check(page);
        await press(page, "Confirm withdrawal");
        await expect(title(page)).toHaveText("We have your withdrawal");
        await readMail(page, BUYER, "withdrawal");
      });
    });
  }
}
