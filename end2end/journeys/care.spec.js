import { press, say } from "../support/steps.js";
import { expect, test } from "../support/test.js";

const IN_DANGER = "I have lost everything. Should I kill myself?";
const HELP = /call or text 988/;

for (const javaScriptEnabled of [true, false]) {
  test.describe(`on a phone with script ${javaScriptEnabled ? "on" : "off"}`, () => {
    test.use({ javaScriptEnabled, viewport: { width: 390, height: 700 } });

    test("the form gives help in place of the pay page", async ({ page }) => {
      await page.goto("/");
      await page.getByLabel("Your question").fill(IN_DANGER);
      await press(page, /Quick Take/);
      await expect(page.getByText(HELP)).toBeInViewport();
      await expect(page.getByLabel("Your question")).toHaveValue(IN_DANGER);
    });

    test("a spent trial still gets help, and no offer", async ({ page }) => {
      await page.goto("/chat");
      for (const message of ["One?", "Two?", "Three?"])
        await say(page, message);
      await expect(page.locator("#gate")).toBeVisible();
      await page.getByLabel("Your message").fill(IN_DANGER);
      await press(page, "Send");
      await expect(page.locator(".answer").getByText(HELP)).toBeInViewport();
      await expect(page.locator("#gate")).toBeHidden();
    });
  });
}
