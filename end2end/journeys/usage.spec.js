import { once } from "node:events";
import { createServer } from "node:http";

import { BUYER, press, revisitUntil, signIn } from "../support/steps.js";
import { expect, test as base } from "../support/test.js";

const test = base.extend({
  // A customer's own site, at another origin.
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  site: async ({}, use) => {
    const server = createServer((_, response) =>
      response.end("<!doctype html><title>A site</title>"),
    );
    await once(server.listen(0, "127.0.0.1"), "listening");
    await use(`http://127.0.0.1:${server.address().port}/`);
    server.close().closeAllConnections();
  },
});

test("events from a page of another origin are counted on the account page", async ({
  page,
  owner,
  shop,
  site,
}) => {
  await signIn(owner, BUYER);
  await owner.getByLabel("Key name").fill("Our site");
  await owner.getByLabel("Kind").selectOption("public");
  await press(owner, "Create key");
  const key = await owner.locator("#key").innerText();
  const address = `${shop.url}/api/sync?key=${key}`;
  /** @param {string} name */
  const event = (name) =>
    JSON.stringify({
      event_name: name,
      url: site,
      session_fingerprint: "first",
    });

  await page.goto(site);
  // Cookies ignore the port, so the beacon carries this one to the shop.
  await page
    .context()
    .addCookies([{ name: "theme", value: "dark", url: site }]);
  await page.evaluate(
    ([address, body]) => navigator.sendBeacon(address, body),
    [address, event("signed_up")],
  );
  await revisitUntil(owner, "/account", owner.getByText(/^Events 1 of/));
  await expect(owner.locator("#usage")).toContainText("signed_up");
  await expect(owner.locator("main")).not.toContainText(key);

  const request = {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: event("paid"),
  };
  const answer = await page.evaluate(
    async ([address, request]) => (await fetch(address, request)).json(),
    [address, request],
  );
  expect(answer.status).toBe("accepted");
  await revisitUntil(owner, "/account", owner.getByText(/^Events 2 of/));
});
