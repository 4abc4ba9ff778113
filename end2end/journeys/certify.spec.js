import { createHash } from "node:crypto";
import { readFile, writeFile } from "node:fs/promises";
import path from "node:path";

import { readMail } from "../support/sandbox.js";
import {
  BUYER,
  fact,
  follow,
  payAsGuest,
  press,
  title,
  upload,
} from "../support/steps.js";
import { expect, test } from "../support/test.js";

test.beforeEach(async ({ page }) => {
  await page.goto("/certify");
  await press(page, "Pay at Stripe");
  await payAsGuest(page);
  await expect(title(page)).toHaveText("Upload your bundle");
});

for (const javaScriptEnabled of [true, false]) {
  test.describe(`with script ${javaScriptEnabled ? "on" : "off"}`, () => {
    test.use({ javaScriptEnabled });

    test("a bundle is uploaded, confirmed and certified", async ({
      page,
      shop,
    }) => {
      expect((await readMail(page, BUYER, "Upload your bundle")).link).toBe(
        page.url(),
      );
      const bundle = await shop.bundle();
      const hash = createHash("sha256")
        .update(await readFile(bundle))
        .digest("hex");
      await upload(page, bundle);
      await expect(fact(page, "SHA-256")).toContainText(hash);

      await page.getByRole("radio", { name: /^public/ }).check();
      await press(page, "Confirm and run");
      await expect(page.getByRole("alert")).toContainText(
        /looks like strict.*Nothing is spent yet/,
      );
      await page.getByRole("radio", { name: /^strict/ }).check();
      await press(page, "Confirm and run");

      await follow(page, "Open the certificate");
      await expect(page.locator(".stamp")).toHaveText("VERIFIED");
      await expect(fact(page, "Bundle SHA-256")).toContainText(hash);
      expect((await readMail(page, BUYER, "Your certificate")).link).toBe(
        page.url(),
      );

      await expect(page.getByLabel("Choose the evidence file")).toBeVisible({
        visible: javaScriptEnabled,
      });
      await page.getByText("Compare it by hand").click();
      await expect(page.getByText("shasum -a 256")).toBeVisible();

      const links = {
        "certificate.json": "Download the JSON",
        "keys.json": "The shop's public keys",
      };
      for (const [file, name] of Object.entries(links)) {
        const response = await page.request.get(
          (await page.getByRole("link", { name }).getAttribute("href")) ?? "",
        );
        await writeFile(path.join(shop.folder, file), await response.body());
      }
      await shop.run(
        "certificate",
        "verify",
        "certificate.json",
        "--keys",
        "keys.json",
        "--bundle",
        bundle,
      );
      await shop.run("books");
    });
  });
}

test("a slow upload shows its progress", async ({ page, context, shop }) => {
  const file = path.join(shop.folder, "large.bin");
  await writeFile(file, Buffer.alloc(1_000_000, "evidence"));
  const network = await context.newCDPSession(page);
  const slowly = {
    offline: false,
    latency: 0,
    downloadThroughput: -1,
    uploadThroughput: 400_000,
  };
  await network.send("Network.emulateNetworkConditions", slowly);

  await upload(page, file);

  const bar = page.getByRole("progressbar", { name: "Upload" });
  await expect(bar).toBeVisible();
  await expect(bar).toHaveAttribute("value", /^0\.\d+/);
  await expect(fact(page, "Size")).toHaveText("1,000,000 bytes");
});
