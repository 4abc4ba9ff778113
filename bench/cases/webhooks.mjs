// Distinct webhooks, signed beforehand and stored durably.

import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { atLeast, ms, perSecond, under } from "../report.mjs";
import { pgbench } from "../rig/baseline.mjs";
import { temporaryFolder } from "../rig/cleanup.mjs";
import { load } from "../rig/load.mjs";
import { openShop } from "../rig/shop.mjs";
import { auditWebhooks, signedEvent, TEMPLATE } from "../rig/webhooks.mjs";

const CONNECTIONS = 64;
/** A shop that takes more only ends the run early. */
const SIGNED_PER_SECOND = 25_000;

/** @type {import("./index.mjs").Measure} */
export async function webhooks({ seconds }) {
  const baseline = await pgbench(seconds);
  const [shop, file] = [
    await openShop(),
    join(temporaryFolder(), "signatures"),
  ];
  const length = seconds * SIGNED_PER_SECOND;
  const signatures = Array.from(
    { length },
    (_, at) => signedEvent(shop, at + 1).signature,
  );
  writeFileSync(file, signatures.join("\n"), { flush: true });

  const options = {
    seconds,
    connections: CONNECTIONS,
    requests: ["webhooks", TEMPLATE, file],
  };
  const { answered, rate, p99 } = await load(
    `${shop.url}/api/stripe-webhook`,
    options,
  );
  await auditWebhooks(shop, answered);
  const name = "Signed webhooks, SQLite";
  return [
    baseline.row,
    atLeast(name, perSecond(rate), rate / baseline.rate, 0.5, "pgbench"),
    under(`${name}: p99 at ${CONNECTIONS} connections`, ms(p99), p99, 50, "ms"),
  ];
}
