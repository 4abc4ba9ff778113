import { BUYER, press, say, signIn, subscribe } from "../support/steps.js";
import { expect, test } from "../support/test.js";

test("Enter sends, but not with Shift or while composing", async ({
  page,
  context,
}) => {
  await page.goto("/chat");
  const box = page.getByLabel("Your message");
  await box.fill("First line");
  await box.press("Shift+Enter");
  await expect(box).toHaveValue("First line\n");

  const keyboard = await context.newCDPSession(page);
  await keyboard.send("Input.imeSetComposition", {
    text: "にほん",
    selectionStart: 3,
    selectionEnd: 3,
  });
  await keyboard.send("Input.dispatchKeyEvent", {
    type: "rawKeyDown",
    key: "Enter",
    windowsVirtualKeyCode: 13,
  });
  await keyboard.send("Input.insertText", { text: "日本" });
  // Safari's Enter arrives after the composition has ended.
  await box.dispatchEvent("keydown", { key: "Enter", keyCode: 229 });
  await expect(box).toHaveValue("First line\n日本");
  await expect(page.locator(".exchange")).toHaveCount(0);

  await box.press("Enter");
  await expect(page.locator(".said p")).toHaveText("First line\n日本", {
    useInnerText: true,
  });
  await expect(box).toHaveValue("");
  await expect(page.locator("#left")).toHaveText("2 free exchanges left.");
});

test("a Pro exchange has two streams and a reply, which outlast a reload", async ({
  page,
}) => {
  await signIn(page, BUYER);
  await subscribe(page, "Pro");
  await page.goto("/chat");
  const streams = (await say(page, "Weigh it up for me.")).locator(
    "[data-stream]:visible",
  );
  const whole = [
    /^Analysis.*Sample reply/,
    /^Direction.*Sample reply/,
    /^AETHER.*Sample reply/,
  ];
  await expect(streams).toHaveText(whole);
  await page.reload();
  await expect(streams).toHaveText(whole);
});

test.describe("with script off", () => {
  test.use({ javaScriptEnabled: false });

  test("a message stays text, and its reply is formatted", async ({ page }) => {
    await page.goto("/chat");
    const exchange = await say(page, "Is <b>this</b> bold?");
    await expect(exchange.locator(".said p")).toHaveText(
      "Is <b>this</b> bold?",
    );
    await expect(exchange.getByRole("listitem")).toHaveCount(2);
  });

  test("a message that is too long comes back with the limit", async ({
    page,
  }) => {
    const message = "a".repeat(8_001);
    await page.goto("/chat");
    await page.getByLabel("Your message").fill(message);
    await press(page, "Send");
    await expect(page.getByRole("alert")).toContainText("8,000");
    await expect(page.getByLabel("Your message")).toHaveValue(message);
  });
});
