import { freePort, startNginx } from "../support/nginx.js";
import { say } from "../support/steps.js";
import { expect, test } from "../support/test.js";

test.use({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  settings: async ({}, use) => {
    const [front, back] = [await freePort(), await freePort()];
    const stopNginx = await startNginx(front, back);
    await use({
      BIND: `127.0.0.1:${back}`,
      PUBLIC_URL: `http://127.0.0.1:${front}`,
      TRUSTED_PROXIES: "127.0.0.1",
    });
    await stopNginx();
  },
});

test("a reply arrives piece by piece through nginx's default settings", async ({
  page,
}) => {
  const response = await page.goto("/chat");
  expect(response?.headers().server).toContain("nginx");
  const arrivals = await page
    .getByRole("log")
    .evaluateHandle((conversation) => {
      /** @type {number[]} */
      const times = [];
      const note = () =>
        conversation.textContent?.includes("Sample reply.") &&
        times.push(performance.now());
      new MutationObserver(note).observe(conversation, {
        childList: true,
        subtree: true,
      });
      return times;
    });

  await say(page, "Where do I begin?");

  // A buffered reply is drawn in pieces too, but all within a few milliseconds.
  const times = await arrivals.jsonValue();
  const pauses = times
    .slice(1)
    .filter((time, before) => time - times[before] > 30);
  expect(
    pauses.length,
    `pauses between pieces, which came at ${times.map(Math.round)} ms`,
  ).toBeGreaterThanOrEqual(2);
});
