// The chat as a whole, on a phone and on a desk, with script and without.

import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";

import {
  expectAccessible,
  expectAccessibleWithoutScript,
} from "../support/axe.js";
import { startModel } from "../support/model.js";
import { freePort } from "../support/nginx.js";
import { openShop } from "../support/shop.js";
import {
  askForCode,
  BUYER,
  enterCode,
  follow,
  press,
  QUESTION,
  say,
  send,
  signIn,
  subscribe,
  title,
} from "../support/steps.js";
import { expect, test as base } from "../support/test.js";

/** @import { Page } from "@playwright/test" */

const CODE = `profit = ${"loaves_sold * margin + ".repeat(6)}0`;
const WIDE_REPLY = `Sample reply. Here are the **sums**.

| Day | ${"Takings before tax | ".repeat(8)}
|---|${"---|".repeat(8)}
| Sunday | ${"1,250.00 | ".repeat(8)}

\`\`\`python
${CODE}
\`\`\`

Try it for six weeks.`;
const BEGUN = "Begin with the rent, and then look at the wages. ";
const HELD = "Would a marmalade stall pay?";

const test = base.extend({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  model: async ({}, use) => {
    const model = await startModel();
    await use(model);
    await model.close();
  },

  settings: ({ model }, use) => use(model.settings),

  // Checks the page, and leaves a picture of it in test-results.
  look: ({ page, javaScriptEnabled }, use, info) =>
    use(async (/** @type {string} */ name) => {
      await page.screenshot({ path: info.outputPath(`${name}.png`) });
      if (javaScriptEnabled) await expectAccessible(page, name);
      else await expectAccessibleWithoutScript(page, name);
    }),
});

/** @param {Page} page */
const box = (page) => page.getByLabel("Your message");
/** @param {Page} page */
const titles = (page) => page.locator("#titles li");
/** @param {Page} page */
const left = (page) => page.locator("#left");

/** @param {Page} page On a phone the list is behind a button. */
async function openList(page) {
  const list = page.getByRole("navigation", { name: "Conversations" });
  if (!(await list.isVisible())) await press(page, "Conversations");
  return list;
}

test.use({ reducedMotion: "reduce" });

for (const javaScriptEnabled of [true, false]) {
  for (const width of [390, 1280]) {
    test.describe(`at ${width} px with script ${javaScriptEnabled ? "on" : "off"}`, () => {
      test.use({
        javaScriptEnabled,
        viewport: { width, height: 800 },
        colorScheme: javaScriptEnabled ? "light" : "dark",
        expectedError: /\/api\/chat.*status of 402/,
      });
      journeys(javaScriptEnabled);
    });
  }
}

/** @param {boolean} hasScript */
function journeys(hasScript) {
  test("a subscriber keeps, renames, exports and deletes conversations", async ({
    page,
    model,
    look,
  }) => {
    await signIn(page, BUYER);
    await subscribe(page, "Member");
    await follow(page, "Carry on chatting");
    await look("empty");
    await follow(page, "Help me choose between two job offers.");
    await expect(box(page)).toHaveValue(
      "Help me choose between two job offers.",
    );

    model.willSay(WIDE_REPLY);
    const sums = await say(page, QUESTION);
    await expect(title(page)).toHaveText(QUESTION);
    await expect(box(page)).toBeInViewport({ ratio: 1 });
    for (const wide of [sums.locator("pre"), sums.locator("table")]) {
      const overflow = await wide.evaluate((element) => {
        element.scrollLeft = 40;
        return element.scrollLeft;
      });
      expect(overflow).toBe(40);
      await wide.evaluate((element) => (element.scrollLeft = 0));
    }
    await look("code-and-table");

    await follow(await openList(page), "New conversation");
    await say(page, "A second oven?");
    await expect(titles(page)).toHaveText(["A second oven?", QUESTION]);
    const list = await openList(page);
    await expect(list).toContainText("live in this browser");
    await look("list");
    await follow(list, QUESTION);
    await expect(page.locator(".said p")).toHaveText([QUESTION]);

    await page.getByText("Options").click();
    await page.getByLabel("Title").fill("<b>Sundays</b>");
    await press(page, "Rename");
    await expect(title(page)).toHaveText("<b>Sundays</b>");

    await page.getByText("Options").click();
    const download = page.waitForEvent("download");
    await follow(page, "Export as Markdown");
    expect(await readFile(await (await download).path(), "utf8")).toContain(
      WIDE_REPLY,
    );

    await page.getByText("Delete this conversation").click();
    await look("options");
    await press(page, "Delete for good");
    await expect(titles(page)).toHaveText(["A second oven?"]);

    await follow(page, "Account");
    await press(page, "Sign out");
    await expect(page.getByText("deletes the conversation")).toBeVisible();
    await look("sign-out");
    await press(page, "Sign out and delete");
    await page.goto("/chat");
    await expect(titles(page)).toHaveCount(0);
  });

  test("a stopped reply counts, and a cut one is retried free", async ({
    page,
    context,
    model,
    look,
  }) => {
    await page.goto("/chat");
    const begun = model.willBegin(BEGUN);
    if (hasScript) {
      await send(page, QUESTION);
    } else {
      // The form waits for the whole reply, so it takes a second tab, or a reload, to stop it.
      const first = await context.newPage();
      await first.goto("/chat");
      await box(first).fill(QUESTION);
      await first
        .getByRole("button", { name: "Send" })
        .click({ noWaitAfter: true });
      await begun;
      await page.reload();
    }
    await expect(page.locator(".answer")).toContainText("Begin with the rent");
    if (hasScript) await look("writing");
    await press(page, "Stop");
    await expect(page.getByText("You stopped this reply.")).toBeVisible();
    await expect(page.locator(".answer")).toContainText("Begin with the rent");
    await expect(left(page)).toHaveText("2 free exchanges left.");

    model.willSay(
      "There are three ways to go about it. The first ",
      "MAX_TOKENS",
    );
    await send(page, "How, then?");
    await expect(page.getByText("cut off. A retry is free.")).toBeInViewport();
    await expect(left(page)).toHaveText("1 free exchange left.");
    await expect(page.getByRole("alert")).toBeHidden();
    await look("cut");
    await press(page, "Retry");
    await expect(page.locator(".answer").last()).toContainText("Sample reply.");
    await expect(page.locator(".exchange")).toHaveCount(2);
    await expect(page.getByText("cut off")).toBeHidden();
    await expect(left(page)).toHaveText("1 free exchange left.");

    model.willSay(BEGUN, "SAFETY");
    await send(page, "And the other thing?");
    await expect(page.locator(".answer").last()).toContainText(
      /rent.*call or text 988/s,
    );
  });

  test("a message typed at the paywall outlasts signing in and paying", async ({
    page,
    look,
  }) => {
    await page.goto("/chat");
    for (const message of ["One?", "Two?", "Three?"]) await say(page, message);
    await expect(page.locator("#gate")).toBeInViewport({ ratio: 1 });
    await expect(page.locator(".answer").last()).toBeInViewport({ ratio: 1 });
    await look("spent");
    await send(page, "A first try");
    await expect(page.getByRole("alert")).toContainText("Subscribe for");
    await expect(box(page)).toHaveValue("A first try");
    await expect(page.locator("#to-latest")).toBeHidden();
    await look("paywall");

    await box(page).fill(HELD);
    await press(page, /^Subscribe for/);
    await askForCode(page, BUYER);
    await enterCode(page, BUYER);
    await press(page, /^Subscribe for/);
    await press(page, "Pay");
    await expect(page.getByText("Your message is waiting")).toBeVisible();
    await follow(page, "Carry on chatting");
    await expect(box(page)).toHaveValue(HELD);
    await look("kept");
    await press(page, "Send");
    await expect(page.locator(".said p")).toHaveText([
      "One?",
      "Two?",
      "Three?",
      HELD,
    ]);
    await expect(box(page)).toHaveValue("");
  });
}

test("the view follows a reply unless the reader has scrolled up", async ({
  page,
  model,
}) => {
  /** @param {string} word */
  const paragraphs = (word) =>
    "Weigh it well.\n\n".repeat(40) + `${word} is here, and more. `;
  await page.goto("/chat");
  const begun = model.willBegin(paragraphs("Rent"));
  await send(page, QUESTION);
  const reply = await begun;
  await expect(page.getByText("Rent is here")).toBeInViewport();

  await page.locator("#scroll").hover();
  await page.mouse.wheel(0, -5_000);
  await expect(page.locator(".said")).toBeInViewport();
  reply.add(paragraphs("Flour"));
  await expect(page.getByText("Flour is here")).toBeAttached();
  await expect(page.locator(".said")).toBeInViewport();

  await press(page, "Jump to the latest");
  reply.end(paragraphs("Butter"));
  await expect(page.getByText("Butter is here")).toBeInViewport();
  await expect(page.getByRole("button", { name: "Retry" })).toBeInViewport();
});

test("a reply and its code can be copied", async ({ page, context, model }) => {
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  const clipboard = () => page.evaluate(() => navigator.clipboard.readText());
  await page.goto("/chat");
  model.willSay(WIDE_REPLY);
  await say(page, QUESTION);
  await press(page, "Copy code");
  await expect.poll(clipboard).toBe(CODE);
  await press(page, "Copy");
  await expect
    .poll(clipboard)
    .toMatch(/^Sample reply\. Here are the sums\.[^]*six weeks\.$/);
  expect(await clipboard()).not.toMatch(/Copy code|Copied/);
});

test.describe("when a reply fails before its first word", () => {
  test.use({ expectedError: /\/chat\/conv_.*status of 404/ });

  test("the message comes back with the reason, and is not counted", async ({
    page,
    model,
  }) => {
    await page.goto("/chat");
    for (let tries = 0; tries < 3; tries++) model.willSay("", "SAFETY");
    await send(page, QUESTION);
    await expect(page.getByRole("alert")).toContainText("cannot answer that");
    await expect(box(page)).toHaveValue(QUESTION);
    await expect(left(page)).toHaveText("3 free exchanges left.");
    await expect(titles(page)).toHaveCount(0);
    await expect(page).toHaveURL("/chat/new");
  });
});

test("a message outlasts leaving the paywall by a link", async ({ page }) => {
  await page.goto("/chat");
  for (const message of ["One?", "Two?", "Three?"]) await say(page, message);
  await box(page).fill(HELD);
  await follow(page, "Prices");
  await expect(async () => {
    await page.goto("/chat");
    expect(await box(page).inputValue()).toBe(HELD);
  }).toPass({ timeout: 15_000 });
});

test.describe("through a restart", () => {
  test.use({
    settings: async ({ model }, use) => {
      const folder = await mkdtemp(path.join(tmpdir(), "aether-restart-"));
      await use({
        ...model.settings,
        BIND: `127.0.0.1:${await freePort()}`,
        DATA_DIR: folder,
      });
      await rm(folder, { recursive: true });
    },
    // The journey opens its own shops.
    baseURL: ({ settings }, use) => use(`http://${settings.BIND}`),
    expectedError: /net::ERR_/,
  });

  test("an open page shows its reply as cut, and it is not counted", async ({
    page,
    settings,
    model,
  }) => {
    let shop = await openShop(settings);
    try {
      await page.goto("/chat");
      model.willBegin(BEGUN);
      await send(page, QUESTION);
      await expect(page.locator(".answer")).toContainText(
        "Begin with the rent",
      );
    } finally {
      await shop.close();
    }
    await expect(page.getByRole("alert")).toContainText("connection was lost");

    shop = await openShop(settings);
    try {
      await expect(
        page.getByText("cut off, and was not counted"),
      ).toBeVisible();
      await expect(page.getByRole("alert")).toBeHidden();
      await expect(page.locator(".answer")).toContainText(
        "Begin with the rent",
      );
      await expect(left(page)).toHaveText("3 free exchanges left.");
      await press(page, "Retry");
      await expect(page.locator(".answer")).toContainText("Sample reply.");
      await expect(left(page)).toHaveText("2 free exchanges left.");
    } finally {
      await shop.close();
    }
  });
});
