import { defineConfig } from "@playwright/test";

import { launchOptions } from "./support/programs.js";

export default defineConfig({
  testDir: "journeys",
  workers: 1,
  forbidOnly: true,
  reporter: "list",
  timeout: 90_000,
  expect: { timeout: 15_000 },
  use: {
    launchOptions: launchOptions(),
    actionTimeout: 15_000,
    screenshot: "only-on-failure",
  },
});
