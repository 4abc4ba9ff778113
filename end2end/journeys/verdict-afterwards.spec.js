import {
  expectAccessible,
  expectAccessibleWithoutScript,
} from "../support/axe.js";
import { readMail } from "../support/sandbox.js";
import {
  ask,
  askForReview,
  BUYER,
  fact,
  follow,
  payAsGuest,
  press,
  QUESTION,
  title,
} from "../support/steps.js";
import { expect, test } from "../support/test.js";

/** @import { Locator, Page } from "@playwright/test" */

const ADDITION = "My sister has offered to work them.";

/**
 * @param {Page} page
 * @param {string} tier
 */
async function buy(page, tier) {
  await ask(page, tier);
  await payAsGuest(page);
  await expect(page.getByText("Was this useful?")).toBeVisible();
}

/** @param {Locator} locator */
async function topOf(locator) {
  return (await locator.boundingBox())?.y;
}

for (const javaScriptEnabled of [true, false]) {
  for (const width of [390, 1280]) {
    test.describe(`at ${width} px with script ${javaScriptEnabled ? "on" : "off"}`, () => {
      test.use({
        javaScriptEnabled,
        viewport: { width, height: 800 },
        colorScheme: javaScriptEnabled ? "light" : "dark",
        reducedMotion: "reduce",
        permissions: ["clipboard-read", "clipboard-write"],
      });
      const check = javaScriptEnabled
        ? expectAccessible
        : expectAccessibleWithoutScript;

      test("a buyer reads a Strategy Session, adds a fact, and shares the revision", async ({
        page,
        shop,
      }) => {
        await buy(page, "Strategy");
        await expect(page.locator(".summary")).toBeInViewport();
        const [pro, contra] = await Promise.all(
          ["for", "against"].map((kind) =>
            topOf(page.locator(`[data-kind="${kind}"]`)),
          ),
        );
        expect(pro === contra, "side by side").toBe(width > 390);
        await follow(page, "Tests to run");
        await expect(page.getByText("Pass mark").first()).toBeInViewport();
        await check(page, "the verdict");

        await follow(page, "Revise it free");
        await page.getByLabel("What should AETHER know?").fill(ADDITION);
        await press(page, "Revise my verdict");
        await expect(page.getByText("AETHER is revising")).toBeVisible();
        await expect(page.locator(".change")).toContainText(ADDITION, {
          timeout: 30_000,
        });
        await page.getByText("Read the first verdict").click();
        await expect(page.locator(".summary:visible")).toHaveCount(2);
        await readMail(page, BUYER, "has been revised");

        await press(page, "Make a link");
        const link = page.locator(".links a");
        await expect(link).toBeInViewport();
        const shared = await link.innerText();
        await page.getByText("Read the first verdict").click();
        await check(page, "the revision");
        await link.click();
        await expect(page.locator(".change")).toContainText("The verdict");
        await expect(page.getByText(/Sundays|sister/)).toHaveCount(0);
        await expect(page.locator("form")).toHaveCount(0);
        await check(page, "the shared page");

        await page.goBack();
        await page.getByText("Revoke this link").click();
        await press(page, "Revoke");
        await expect(page.getByText("The link is revoked")).toBeVisible();
        await expect(page).toHaveURL(
          javaScriptEnabled ? /\/result\/cs_/ : /\/forms\//,
        );
        await page.goto(shared);
        await expect(title(page)).toHaveText("Nothing here");
        await shop.run("books");
      });

      test("a buyer copies it, votes, has it sent on, and goes deeper", async ({
        page,
      }) => {
        await buy(page, "Quick Take");
        const summary = await page.locator(".summary").innerText();
        await follow(page, "Copy as text");
        if (javaScriptEnabled) {
          await expect(page.getByText("Copied")).toBeVisible();
          const copied = await page.evaluate("navigator.clipboard.readText()");
          expect(copied).toContain(summary);
        } else {
          await expect(page.locator("pre")).toContainText(summary);
          await check(page, "the text");
          await follow(page, "Back to your verdict");
        }

        await press(page, "Yes");
        await expect(page.getByText("We counted your")).toBeInViewport();
        await page.getByText("Send it to another address").click();
        await page.getByLabel("The right address").fill("right@example.com");
        await press(page, "Send it there");
        await expect(fact(page, "Email")).toContainText("To another address");
        await readMail(page, "right@example.com", "is ready");
        await askForReview(page);
        await expect(fact(page, "Refund")).toContainText("Under review");
        await check(page, "the order");

        await follow(page, "Receipt");
        await expect(fact(page, "Total paid")).toContainText("1");
        await check(page, "the receipt");
        await follow(page, "Back to your order");
        await follow(page, "Go deeper with a Full Breakdown");
        await expect(page.getByLabel("Your question")).toHaveValue(QUESTION);
        await check(page, "the home page");
        await follow(page, "Read a whole Strategy Session");
        await expect(page.getByText("Pass mark")).toHaveCount(3);
        await check(page, "the sample");
        await page.goBack();
        await press(page, /^Full Breakdown/);
        await expect(title(page)).toHaveText("Checkout");
      });
    });
  }
}

test("a half-typed question outlives a reload, and is sent nowhere", async ({
  page,
}) => {
  const question = page.getByLabel("Your question");
  /** @type {string[]} */
  const sent = [];
  page.on("request", async (request) => {
    const headers = JSON.stringify(await request.allHeaders());
    sent.push(request.url() + request.postData() + headers);
  });
  await page.goto("/");
  await question.fill("Should we sell marzipan");
  await page.reload();
  await expect(question).toHaveValue("Should we sell marzipan");
  expect(sent.join()).not.toContain("marzipan");
  await press(page, /^Quick Take/);
  await expect(title(page)).toHaveText("Checkout");
  await page.goto("/");
  await expect(question).toHaveValue("");
});

test("characters are counted near the limit", async ({ page }) => {
  await page.goto("/");
  for (const [length, words] of /** @type {const} */ ([
    [17_999, ""],
    [18_000, "18,000 of 20,000 characters"],
    [20_002, "20,002 of 20,000 characters: 2 too many"],
  ])) {
    await page.getByLabel("Your question").fill("🥐".padEnd(length + 1, "a "));
    await expect(page.locator(".count")).toHaveText(words);
  }
});

test("on paper there is the ruling, and no controls", async ({ page }) => {
  await buy(page, "Full");
  await page.emulateMedia({ media: "print" });
  await expect(page.locator(".sides")).toBeVisible();
  await expect(page.locator("main :is(a, button):visible")).toHaveCount(0);
});
