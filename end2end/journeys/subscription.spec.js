import { readMail } from "../support/sandbox.js";
import {
  askForCode,
  BUYER,
  enterCode,
  fact,
  follow,
  press,
  say,
  title,
} from "../support/steps.js";
import { expect, test } from "../support/test.js";

const TRIAL = ["Where do I begin?", "And after that?", "What might go wrong?"];

for (const javaScriptEnabled of [true, false]) {
  test.describe(`with script ${javaScriptEnabled ? "on" : "off"}`, () => {
    test.use({ javaScriptEnabled });

    test("a trial leads to a subscription, which can be cancelled and kept", async ({
      page,
      shop,
    }) => {
      const gate = page.getByRole("heading", { name: "Carry on with AETHER" });
      await page.goto("/chat");
      for (const [used, message] of TRIAL.entries()) {
        await expect(page.locator("#left")).toContainText(
          `${TRIAL.length - used} free`,
        );
        await expect(gate).toBeHidden();
        await say(page, message);
      }
      await expect(gate).toBeVisible();

      await press(page, /^Subscribe for/);
      await askForCode(page, BUYER);
      await enterCode(page, BUYER);
      await expect(title(page)).toHaveText("Subscribe to Member");
      await press(page, /^Subscribe for/);
      await press(page, "Pay");
      await follow(page, "Carry on chatting");
      await say(page, "Let us go on.");
      await expect(page.locator(".said p")).toHaveText([
        ...TRIAL,
        "Let us go on.",
      ]);
      await expect(gate).toBeHidden();

      await follow(page, "Account");
      const renewal = await fact(page, "Renews on").innerText();
      await page.getByText("Cancel subscription").click();
      await expect(page.getByText(`your plan until ${renewal}`)).toBeVisible();
      await press(page, "Yes, cancel my subscription");
      await expect(fact(page, "Cancelled; access ends on")).toHaveText(renewal);
      await expect(fact(page, "Tier")).toHaveText("Member");
      expect(
        (await readMail(page, BUYER, "Your subscription is cancelled")).text,
      ).toContain(renewal);

      await press(page, "Undo the cancellation");
      await expect(fact(page, "Renews on")).toHaveText(renewal);
      await shop.run("books");
    });
  });
}
