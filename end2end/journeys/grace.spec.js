import {
  control,
  expectDiscordRoles,
  readMail,
  subjects,
} from "../support/sandbox.js";
import {
  BUYER,
  fact,
  press,
  revisitUntil,
  signIn,
  subscribe,
} from "../support/steps.js";
import { expect, test } from "../support/test.js";

test("a failed renewal runs out day by day, and a late payment brings everything back", async ({
  page,
  shop,
}) => {
  test.setTimeout(180_000);
  await signIn(page, BUYER);
  await subscribe(page, "Member");
  await page.goto("/account");
  await press(page, "Link Discord");
  await press(page, "Authorize");
  await expect(page.getByText("Discord is linked.")).toBeVisible();
  await expectDiscordRoles(page, "member");

  await control(page, "Fail the renewal");
  await readMail(page, BUYER, "Your renewal payment did not go through");
  // The renewal was a month on, which is longer than a sign-in lasts.
  await page.context().clearCookies();
  await signIn(page, BUYER);
  for (const reminder of [
    "A reminder about your card",
    "left to keep Member",
  ]) {
    await control(page, "Forward one day");
    await readMail(page, BUYER, reminder);
    await page.goto("/account");
    await expect(
      page.getByText("Your renewal payment failed. Your access goes on until"),
    ).toBeVisible();
    await expect(fact(page, "Tier")).toHaveText("Member");
  }

  // Grace ends at the first 04:00 after the third day, whatever the time is now.
  await control(page, "Forward one day");
  await control(page, "Forward one day");
  await readMail(page, BUYER, "Your place as a Supporter is yours for good");
  await page.goto("/account");
  await expect(fact(page, "Tier")).toHaveText("Supporter");
  await expectDiscordRoles(page, "supporter");

  await control(page, "Pay late");
  await readMail(page, BUYER, "Your payment went through");
  await revisitUntil(page, "/account", fact(page, "Renews on"));
  await expect(fact(page, "Tier")).toHaveText("Member");
  await expect(
    page.getByRole("button", { name: "Update your card" }),
  ).toBeHidden();
  await expectDiscordRoles(page, "member");

  expect(
    (await subjects(page, BUYER)).filter(
      (subject) => subject !== "Your sign-in code",
    ),
  ).toEqual([
    "Welcome to Member",
    "Your renewal payment did not go through",
    "A reminder about your card",
    expect.stringMatching(/^\d days? left to keep Member$/),
    "Your place as a Supporter is yours for good",
    "Your payment went through",
  ]);
  await shop.run("books");
});
