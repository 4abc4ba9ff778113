// A server that plays a bad day: it answers 503 to everything, except that as a model it answers
// one question, with the concern that the sandbox's model never raises.

import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

export const WORRYING_QUESTION = "Should I hurt the man who cheated me?";

const RULING = {
  verdict: "RED",
  summary: "Please do not: step away, and talk to somebody you trust today.",
  concern: "harm",
};

export async function startOutage() {
  const server = createServer(async (request, response) => {
    if (!(await text(request)).includes(WORRYING_QUESTION))
      return response.writeHead(503).end();
    const choice = {
      message: { content: JSON.stringify(RULING) },
      finish_reason: "stop",
    };
    response.writeHead(200, { "content-type": "application/json" });
    return response.end(JSON.stringify({ choices: [choice] }));
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (
    server.address()
  );
  return `http://127.0.0.1:${port}`;
}
