// Streams AETHER's reply into the conversation. All HTML here is rendered and sanitised by the server.

const form = /** @type {HTMLFormElement} */ (
  document.querySelector('form[action="/forms/chat"]')
);
const box = /** @type {HTMLTextAreaElement} */ (form.querySelector("textarea"));

/**
 * @param {string} selector
 * @param {ParentNode} within
 */
const find = (selector, within = document) =>
  /** @type {HTMLElement} */ (within.querySelector(selector));

box.addEventListener("keydown", (event) => {
  // Safari ends a composition before its Enter arrives, and marks that key with code 229.
  if (
    event.key !== "Enter" ||
    event.shiftKey ||
    event.isComposing ||
    event.keyCode === 229
  )
    return;
  event.preventDefault();
  form.requestSubmit();
});

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const message = box.value;
  if (form.ariaBusy === "true" || !message.trim()) return;
  const exchange = addExchange(message);
  form.querySelector(".problem")?.remove();
  form.ariaBusy = "true";
  box.value = "";
  try {
    await stream(message, find(".answer", exchange));
  } catch (error) {
    if (!exchange.querySelector("[data-stream]:not([hidden])")) {
      exchange.remove();
      box.value ||= message;
    }
    const text =
      error instanceof Refusal
        ? error.message
        : "The connection was lost. Reload the page to see the whole reply.";
    box.after(
      Object.assign(document.createElement("p"), {
        className: "problem",
        role: "alert",
        textContent: text,
      }),
    );
  }
  find(".answer", exchange).ariaBusy = form.ariaBusy = null;
  form.scrollIntoView({ block: "nearest" });
});

class Refusal extends Error {}

/** @param {string} message */
function addExchange(message) {
  const template = /** @type {HTMLTemplateElement} */ (find("#exchange"));
  const exchange = find(
    ".exchange",
    document.importNode(template.content, true),
  );
  find(".said p", exchange).textContent = message;
  find(".answer", exchange).ariaBusy = "true";
  find("#conversation").append(exchange);
  form.scrollIntoView({ block: "nearest" });
  return exchange;
}

/**
 * @param {string} message
 * @param {HTMLElement} answer
 */
async function stream(message, answer) {
  const response = await fetch("/api/chat?html=true", {
    method: "POST",
    headers: {
      "content-type": "application/json",
      accept: "text/event-stream",
    },
    body: JSON.stringify({ message }),
  });
  if (response.status === 402) showLeft(0);
  if (!response.ok || !response.body)
    throw new Refusal((await response.json()).error.message);
  for await (const [name, data] of events(response.body)) {
    if (name === "error") throw new Refusal(data.error.message);
    if (name === "done") {
      answer.innerHTML = data.html;
      showLeft(data.free_exchanges_left);
      // Nothing is offered for sale under a reply that gives help.
      if (data.care) find("#gate").hidden = true;
      return;
    }
    const strand = find(`[data-stream="${data.stream}"]`, answer);
    const prose = find(".prose", strand);
    strand.hidden = false;
    if (data.html) prose.innerHTML = data.html;
    else (prose.lastElementChild ?? prose).append(data.text);
  }
  throw new Error("the stream ended early");
}

/**
 * @param {ReadableStream<BufferSource>} body
 * @returns {AsyncGenerator<[string, any]>}
 */
async function* events(body) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let held = "";
  for (
    let chunk = await reader.read();
    !chunk.done;
    chunk = await reader.read()
  ) {
    const blocks = (held + chunk.value).split("\n\n");
    held = blocks.pop() ?? "";
    for (const block of blocks) {
      const found = /^event: ?(\w+)\ndata: ?(.*)$/s.exec(block);
      if (found) yield [found[1], JSON.parse(found[2])];
    }
  }
}

/** @param {number | null} left Null for a subscriber. */
function showLeft(left) {
  find("#left").textContent =
    left === null ? "" : `${left} free exchange${left === 1 ? "" : "s"} left.`;
  find("#gate").hidden = left !== 0;
}
