// Every case, in the order of a full run.

import { admin } from "./admin.mjs";
import { bundle } from "./bundle.mjs";
import { chats } from "./chats.mjs";
import { delivery, rush } from "./delivery.mjs";
import { batches, eventsOnPostgres, eventsOnSqlite } from "./events.mjs";
import { flood } from "./flood.mjs";
import { ledger } from "./ledger.mjs";
import { pages } from "./pages.mjs";
import { quota } from "./quota.mjs";
import { webhooks } from "./webhooks.mjs";

/** @typedef {{ seconds: number, share: number }} Size How long load lasts, and the share of the full data to seed. */
/** @typedef {(size: Size) => Promise<import("../report.mjs").Row[]>} Measure */

/** @type {Record<string, { measure: Measure, needs: import("../rig/tools.mjs").Package[] }>} */
export const CASES = {
  "events-sqlite": {
    measure: eventsOnSqlite,
    needs: ["wrk", "postgresql", "python3"],
  },
  "events-postgres": {
    measure: eventsOnPostgres,
    needs: ["wrk", "postgresql"],
  },
  batches: { measure: batches, needs: ["wrk", "postgresql", "python3"] },
  webhooks: { measure: webhooks, needs: ["wrk", "postgresql", "python3"] },
  quota: {
    measure: quota,
    needs: ["wrk", "postgresql", "redis-server", "python3"],
  },
  flood: { measure: flood, needs: ["wrk", "python3"] },
  pages: { measure: pages, needs: ["wrk", "python3"] },
  delivery: { measure: delivery, needs: ["python3"] },
  rush: { measure: rush, needs: ["python3"] },
  chats: { measure: chats, needs: [] },
  bundle: { measure: bundle, needs: ["python3"] },
  ledger: { measure: ledger, needs: ["wrk", "python3"] },
  admin: { measure: admin, needs: ["python3"] },
};
