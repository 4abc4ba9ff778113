// A model on loopback, in Gemini's wire format, whose replies a journey writes piece by piece.

import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

/** @import { ServerResponse } from "node:http" */

export async function startModel() {
  /** @type {((response: ServerResponse) => void)[]} */
  const script = [];
  const server = createServer(async (request, response) => {
    const isCareCheck = (await text(request)).includes('"concern"');
    if (!request.url?.includes("stream"))
      return response.end(
        JSON.stringify(message('{"concern": "none"}', "STOP")),
      );
    response.writeHead(200, { "content-type": "text/event-stream" });
    if (isCareCheck) response.end(event('{"concern": "none"}', "STOP"));
    else if (script.length > 0) script.shift()?.(response);
    else response.end(event("Sample reply. Nothing was scripted.", "STOP"));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (
    server.address()
  );

  return {
    settings: {
      GEMINI_API_KEY: "journey",
      GEMINI_BASE_URL: `http://127.0.0.1:${port}`,
      MODEL: "sample",
    },

    /**
     * Queues a reply that comes all at once.
     * @param {string} words
     * @param {"STOP" | "MAX_TOKENS" | "SAFETY"} ending
     */
    willSay(words, ending = "STOP") {
      script.push((response) => response.end(event(words) + event("", ending)));
    },

    /**
     * Queues a reply that stays open after its first words. Once the shop has asked for it, the
     * promise gives the way to go on.
     * @param {string} words
     * @returns {Promise<{add: (words: string) => void, end: (words: string) => void}>}
     */
    willBegin(words) {
      return new Promise((resolve) =>
        script.push((response) => {
          response.write(event(words));
          resolve({
            add: (words) => response.write(event(words)),
            end: (words) => response.end(event(words, "STOP")),
          });
        }),
      );
    },

    async close() {
      server.closeAllConnections();
      await once(server.close(), "close");
    },
  };
}

/**
 * @param {string} words
 * @param {string} [finishReason]
 */
function message(words, finishReason) {
  const content = { role: "model", parts: [{ text: words }] };
  return { candidates: [{ content, finishReason }] };
}

/**
 * @param {string} words
 * @param {string} [finishReason]
 */
function event(words, finishReason) {
  return `data: ${JSON.stringify(message(words, finishReason))}\r\n\r\n`;
}
