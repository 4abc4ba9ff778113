import { control, readMail } from "../support/sandbox.js";
import { OWNER } from "../support/shop.js";
import {
  ask,
  askForReview,
  BUYER,
  fact,
  follow,
  payAsGuest,
  press,
  revisitUntil,
  signIn,
  subscribe,
} from "../support/steps.js";
import { expect, test } from "../support/test.js";

const DAY = 24 * 60 * 60 * 1_000;

test.afterEach(({ shop }) => shop.run("books"));

test("the owner approves a refund, which as goodwill needs a note", async ({
  page,
  owner,
}) => {
  await ask(page, "Full");
  await payAsGuest(page);
  await askForReview(page);

  await signIn(owner, OWNER);
  await follow(owner, "Dashboard");
  await follow(owner, "1 refund review is open");
  await owner.locator("#reviews td a").first().click();
  const amount = await owner.getByLabel(/^Amount/).inputValue();
  await owner.getByLabel("Send this amount").check();
  await press(owner, "Approve refund");
  await expect(owner.getByRole("alert")).toHaveText(
    "A goodwill refund needs a note.",
  );
  await owner.getByLabel("Note").fill("A first-time customer.");
  await owner.getByLabel("Send this amount").check();
  await press(owner, "Approve refund");

  await expect(fact(owner, "Status")).toHaveText("approved");
  expect((await readMail(page, BUYER, "Your refund for order")).text).toContain(
    amount,
  );
  await follow(owner, "Refunds");
  await expect(owner.locator("#refunds-made tbody tr")).toContainText([amount]);
});

test("the owner extends a grace period", async ({ page, owner, shop }) => {
  await signIn(page, BUYER);
  await subscribe(page, "Member");
  await control(page, "Fail the renewal");

  await signIn(owner, OWNER);
  const row = owner.getByRole("row", { name: BUYER });
  await revisitUntil(owner, "/admin/grace", row);
  const deadline = async () =>
    Date.parse(
      (await row.locator("time").last().getAttribute("datetime")) ?? "",
    );
  const before = await deadline();
  await row.getByText("Change").click();
  await row.getByLabel("Days").fill("5");
  await row
    .getByLabel("Reason", { exact: true })
    .fill("Their new card is in the post.");
  await press(row, "Extend");

  await expect(owner.getByRole("status")).toHaveText(
    "The grace period is extended.",
  );
  // Daylight saving may add or take an hour.
  expect(((await deadline()) - before) / DAY).toBeCloseTo(5, 0);
  await follow(owner, "Audit");
  await expect(
    owner.getByRole("row", { name: "Their new card is in the post." }),
  ).toContainText(OWNER);
  for (let day = 0; day < 5; day++) await control(page, "Forward one day");
  expect(
    JSON.parse(await shop.run("account", "show", BUYER, "--json")),
  ).toMatchObject({ tier: "member", standing: "grace" });
});

test("the owner changes a quota, which is in force at once", async ({
  owner,
  shop,
  request,
}) => {
  const headers = {
    authorization: `Bearer ${(await shop.run("key", "create", BUYER)).trim()}`,
  };
  /** @param {string} name */
  const send = async (name) => {
    const data = {
      event_name: name,
      url: "https://example.com/",
      session_fingerprint: name,
    };
    return (await request.post("/api/sync", { headers, data })).status();
  };
  expect(await send("first")).toBe(200);

  await signIn(owner, OWNER);
  await owner.goto("/admin/usage");
  await follow(owner, BUYER);
  await owner.getByLabel("Events a month").fill("2");
  await owner.getByLabel("Reason").fill("A small pilot.");
  await press(owner, "Set quota");

  await expect(owner.getByText("Events 1 of 2")).toBeVisible();
  expect([await send("second"), await send("third")]).toEqual([200, 429]);
});

test("the owner lifts the suspension that a chargeback caused", async ({
  page,
  owner,
}) => {
  const notice = page.getByText("This account is suspended.");
  await signIn(page, BUYER);
  await subscribe(page, "Member");
  await control(page, "Dispute");
  await revisitUntil(page, "/account", notice);

  await signIn(owner, OWNER);
  await owner.goto("/admin/accounts");
  await follow(owner, BUYER);
  await expect(fact(owner, "Standing")).toHaveText("suspended");
  await owner
    .locator("#suspension")
    .getByLabel("Reason")
    .fill("The bank made a mistake.");
  await press(owner, "Lift the suspension");

  await expect(owner.getByRole("status")).toHaveText(
    "The suspension is lifted.",
  );
  await page.goto(
    (await readMail(page, BUYER, "Your suspension is lifted")).link,
  );
  await expect(fact(page, "Tier")).toHaveText("Supporter");
  await expect(notice).toBeHidden();
});
