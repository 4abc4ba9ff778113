import { readMail } from "../support/sandbox.js";
import { OWNER } from "../support/shop.js";
import {
  ask,
  follow,
  payAsGuest,
  press,
  signIn,
  title,
  BUYER,
} from "../support/steps.js";
import { expect, test } from "../support/test.js";

test.afterEach(({ shop }) => shop.run("books"));

test("the owner pauses sales, and resumes them", async ({ page, owner }) => {
  const notice = "We are back on Monday.";
  await signIn(owner, OWNER);
  await owner.goto("/admin/settings");
  await owner.getByText("On sale: verdicts").click();
  await owner.getByLabel("Notice for visitors").first().fill(notice);
  await press(owner, "Pause verdicts");
  await page.goto("/");
  await expect(page.getByText(notice)).toBeVisible();
  await expect(page.getByRole("button", { name: "Quick" })).toBeDisabled();

  await press(owner, "Resume verdicts");
  await ask(page, "Quick");
  await payAsGuest(page);
  await readMail(page, BUYER, "is ready");
});

test("the owner rewrites the headline, and takes it back", async ({
  page,
  owner,
}) => {
  const headline = "Ask before you leap.";
  await page.goto("/");
  const original = await title(page).innerText();
  await signIn(owner, OWNER);
  await owner.goto("/admin/settings");
  await owner.locator("summary", { hasText: "Pages" }).first().click();
  await follow(owner, "Headline");
  await owner.getByLabel("Text").fill(headline);
  await press(owner, "Preview");
  await expect(owner.locator(".card")).toHaveText(headline);
  await press(owner, "Save");
  await expect(owner.getByRole("status")).toContainText("It is saved");
  await page.reload();
  await expect(title(page)).toHaveText(headline);

  const first = owner.locator("details", { hasText: "The original" });
  await first.locator("summary").click();
  await press(first, "Go back to this");
  await expect(owner.getByRole("status")).toContainText("in force again");
  await page.reload();
  await expect(title(page)).toHaveText(original);
});

test("the owner rescues a verdict that went to a mistyped address", async ({
  page,
  owner,
}) => {
  const right = "ada.lovelace@example.com";
  await ask(page, "Quick");
  await payAsGuest(page);
  await readMail(page, BUYER, "is ready");
  await signIn(owner, OWNER);
  await owner.goto("/admin");
  await owner.getByLabel("Order number, email address").fill(BUYER);
  await press(owner, "Search");
  await follow(owner, /^V-/);
  await owner.getByText("Send to a corrected address").click();
  await owner.getByLabel("Corrected address").fill(right);
  await owner.getByLabel("How you know").fill("She quoted her receipt.");
  await owner.getByLabel("Whoever has this address").check();
  await press(owner, "Send the verdict");

  await page.goto((await readMail(page, right, "is ready")).link);
  await expect(page.locator(".stamp")).toBeVisible();
});
