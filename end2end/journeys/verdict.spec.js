import { control, readMail, subjects } from "../support/sandbox.js";
import {
  ask,
  BUYER,
  follow,
  payAsGuest,
  press,
  QUESTION,
  title,
} from "../support/steps.js";
import { expect, test } from "../support/test.js";

for (const javaScriptEnabled of [true, false]) {
  test.describe(`with script ${javaScriptEnabled ? "on" : "off"}`, () => {
    test.use({ javaScriptEnabled });

    test("the waiting page turns into the verdict, and the email links to it", async ({
      page,
      shop,
    }) => {
      await ask(page, "Full");
      await payAsGuest(page);
      // The buyer may be back a moment before the payment's job has run.
      await expect(title(page)).toHaveText(
        /Waiting for your payment|AETHER is deliberating/,
      );
      await expect(page.locator(".stamp")).toHaveText(/^(GREEN|AMBER|RED)$/);
      await expect(page.getByText(QUESTION)).toBeVisible();

      const { text, link } = await readMail(page, BUYER, "is ready");
      expect(link).toBe(page.url());
      expect(text).toContain(await page.locator(".summary").innerText());
      await shop.run("books");
    });

    test("a bank debit is waited for", async ({ page }) => {
      await ask(page, "Quick Take");
      await payAsGuest(page, "Pay later");
      await expect(title(page)).toHaveText("Waiting for your payment");
      await control(page, "Settle");
      await expect(page.locator(".stamp")).toBeVisible();
    });

    test("a declined card buys nothing, and the next try does", async ({
      page,
    }) => {
      await ask(page, "Quick Take");
      await payAsGuest(page, "Decline the card");
      await expect(page.getByRole("alert")).toContainText(
        "Your card was declined.",
      );
      expect(await subjects(page, BUYER)).toEqual([]);
      await press(page, "Pay");
      await expect(page.locator(".stamp")).toBeVisible();
    });

    test("coming back unpaid keeps the text", async ({ page }) => {
      const question =
        "\nIs </textarea> &amp; <b>this</b> kept?\n\n日曜日も 🥐";
      await ask(page, "Quick Take", question);
      await follow(page, "Back to the shop");
      await expect(page.getByText("Nothing was charged.")).toBeVisible();
      await expect(page.getByLabel("Your question")).toHaveValue(question);
    });
  });
}
