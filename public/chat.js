// Streams AETHER's reply into the conversation, and keeps the rest of the page up to date by asking
// for it again. All HTML here is rendered and sanitised by the server.

/** The shop sends a sign of life every three seconds, so a longer silence is a lost connection. */
const SILENCE_MS = 8_000;
const BETWEEN_LOOKS_MS = 1_000;
const UNREACHABLE = "The shop could not be reached. Please try again.";
const RECONNECTING = "The connection was lost. Trying again…";

/**
 * @param {string} selector
 * @param {ParentNode} within
 */
const find = (selector, within = document) =>
  /** @type {HTMLElement} */ (within.querySelector(selector));

/**
 * @param {string} name
 * @param {ParentNode} within
 */
const field = (name, within) =>
  /** @type {HTMLInputElement} */ (find(`[name="${name}"]`, within));

const form = /** @type {HTMLFormElement} */ (find("#composer"));
const box = field("message", form);
const log = find("#conversation");
const scroller = find("#scroll");
const sendButton = find("#send");
const stopButton = find("#stop");
const toLatest = find("#to-latest");
const hasKeyboard = matchMedia("(pointer: fine)").matches;

/** The shop has answered, and said no. */
class Refusal extends Error {}

let isBusy = false;
let isFollowing = true;

// The composer

box.addEventListener("keydown", (event) => {
  // Safari ends a composition before its Enter arrives, and marks that key with code 229.
  const isComposing = event.isComposing || event.keyCode === 229;
  if (event.key !== "Enter" || event.shiftKey || isComposing) return;
  // A phone has no Shift+Enter, so there Enter is the only way to a new line.
  if (!hasKeyboard) return;
  event.preventDefault();
  form.requestSubmit();
});

box.addEventListener("input", fitBox);

form.addEventListener("submit", (event) => {
  // The paywall's buttons take the message with them to another page.
  if (event.submitter?.closest("#gate")) return;
  event.preventDefault();
  if (event.submitter === stopButton) stop();
  else if (!isBusy && box.value.trim()) send(box.value);
});

// Somebody may leave the paywall by any link, and their message must outlast that too.
addEventListener("pagehide", () => {
  const isSentAlready = form.ariaBusy === "true";
  if (!find("#gate").hidden && box.value.trim() && !isSentAlready)
    post("/forms/chat/hold").catch(() => {});
});

document.querySelector("#suggestions")?.addEventListener("click", (event) => {
  const link = /** @type {Element} */ (event.target).closest("a");
  if (!link) return;
  event.preventDefault();
  type(link.textContent ?? "");
  box.focus();
});

/** @param {string} text */
function type(text) {
  box.value = text;
  fitBox();
}

function fitBox() {
  // Measuring shrinks the box for a moment, which would pull the messages down.
  const { scrollTop } = scroller;
  box.style.height = "auto";
  box.style.height = `${box.scrollHeight}px`;
  scroller.scrollTop = scrollTop;
}

/** @param {string} action Sends the composer's fields there, and stays on the page. */
function post(action) {
  const body = new URLSearchParams({
    conversation: field("conversation", form).value,
    message: box.value,
  });
  const method = "POST";
  return fetch(action, { method, body, keepalive: true, redirect: "manual" });
}

/** @param {string} sentence Empty to take it away. */
function tell(sentence) {
  const shown = form.querySelector(".problem");
  if (shown?.textContent === sentence) return;
  shown?.remove();
  if (!sentence) return;
  const problem = {
    className: "problem",
    role: "alert",
    textContent: sentence,
  };
  form.prepend(Object.assign(document.createElement("p"), problem));
}

/** @param {boolean} canStop */
function offerStop(canStop) {
  const hadFocus = [sendButton, stopButton].some((button) =>
    button.matches(":focus"),
  );
  sendButton.hidden = canStop;
  stopButton.hidden = !canStop;
  if (hadFocus && hasKeyboard) box.focus();
}

// An exchange

/** @param {string} message */
async function send(message) {
  type("");
  const exchange = blankExchange(message);
  log.append(exchange);
  await converse(exchange, {}, message);
  if (exchange.isConnected) return;
  type([message, box.value].filter(Boolean).join("\n\n"));
  follow();
}

log.addEventListener("submit", async (event) => {
  event.preventDefault();
  if (isBusy) return;
  const retryForm = /** @type {HTMLFormElement} */ (event.target);
  const old = /** @type {HTMLElement} */ (retryForm.closest(".exchange"));
  const exchange = blankExchange(find(".said p", old).textContent ?? "");
  old.replaceWith(exchange);
  if (hasKeyboard) box.focus();
  await converse(exchange, { retry: field("exchange", retryForm).value });
  if (!exchange.isConnected) log.append(old);
});

function stop() {
  post("/forms/chat/stop").catch(() =>
    tell("The reply could not be stopped. Try again."),
  );
}

/** @param {string} message */
function blankExchange(message) {
  const template = /** @type {HTMLTemplateElement} */ (find("#exchange"));
  const exchange = find(
    ".exchange",
    document.importNode(template.content, true),
  );
  find(".said p", exchange).textContent = message;
  return exchange;
}

/**
 * Sees an exchange to its end. One that came to nothing is taken out of the page.
 * @param {HTMLElement} exchange
 * @param {Record<string, string>} query
 * @param {string} [message]
 */
async function converse(exchange, query, message) {
  isBusy = true;
  tell("");
  follow();
  const connection = new AbortController();
  let listing, answer;
  let problem = "";
  let isPaywall = false;
  try {
    const response = await ask(query, message, connection.signal);
    isPaywall = response.status === 402;
    if (!response.ok || !response.body) throw await refusalIn(response);
    const conversation = response.headers.get("x-conversation");
    if (conversation) {
      exchange.dataset.id = response.headers.get("x-exchange") ?? "";
      settleIn(conversation);
      offerStop(true);
      listing = lookAgain().then(showSurroundings, () => {});
    }
    answer = await draw(events(response.body, connection), exchange);
  } catch (error) {
    if (error instanceof Refusal) problem = error.message;
  }
  await listing;
  if (answer || exchange.dataset.id || isPaywall)
    await catchUp(answer ? exchange : null);
  else exchange.remove();
  // An exchange that stays says for itself how it ended.
  if (!exchange.isConnected) tell(problem || UNREACHABLE);
  if (isPaywall) find("#gate").hidden = false;
  // Nothing is offered for sale under a reply that gives help.
  if (answer?.care) find("#gate").hidden = true;
  isBusy = false;
}

/**
 * @param {Record<string, string>} query
 * @param {string | undefined} message
 * @param {AbortSignal} signal
 */
function ask(query, message, signal) {
  const conversation = field("conversation", form).value;
  return fetch(
    `/api/chat?${new URLSearchParams({ html: "true", conversation, ...query })}`,
    {
      method: "POST",
      headers: {
        "content-type": "application/json",
        accept: "text/event-stream",
      },
      body: JSON.stringify({ message }),
      signal,
    },
  );
}

/** @param {Response} response */
async function refusalIn(response) {
  return new Refusal((await response.json()).error.message);
}

/**
 * @param {AsyncGenerator<[string, any]>} stream
 * @param {HTMLElement} exchange
 * @returns {Promise<{care: boolean} | undefined>} The answer, unless the stream ended early.
 */
async function draw(stream, exchange) {
  const answer = find(".answer", exchange);
  for await (const [name, data] of stream) {
    if (name === "error") throw new Refusal(data.error.message);
    if (name === "done") {
      answer.innerHTML = data.html;
      return data;
    }
    const strand = find(`[data-stream="${data.stream}"]`, answer);
    const prose = find(".prose", strand);
    strand.hidden = false;
    if (data.html) prose.innerHTML = data.html;
    else lastBlockIn(prose).append(data.text);
  }
}

/**
 * Where text goes that has not been rendered yet.
 * @param {Element} element
 * @returns {Element}
 */
function lastBlockIn(element) {
  const last = element.lastElementChild;
  const isBlock = last?.matches("p, ul, ol, li, blockquote, pre, pre > code");
  return last && isBlock ? lastBlockIn(last) : element;
}

/**
 * @param {ReadableStream<BufferSource>} body
 * @param {AbortController} connection
 * @returns {AsyncGenerator<[string, any]>}
 */
async function* events(body, connection) {
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let held = "";
  for (;;) {
    const watchdog = setTimeout(() => connection.abort(), SILENCE_MS);
    const chunk = await reader.read().finally(() => clearTimeout(watchdog));
    if (chunk.done) return;
    const blocks = (held + chunk.value).split("\n\n");
    held = blocks.pop() ?? "";
    for (const block of blocks) {
      const found = /^event: ?(\w+)\ndata: ?(.*)$/s.exec(block);
      if (found) yield [found[1], JSON.parse(found[2])];
    }
  }
}

// The page, as the shop has it

/** @param {string} conversation Its id, or `new`. */
function settleIn(conversation) {
  const address = `/chat/${conversation}`;
  field("conversation", form).value = conversation;
  field("back", form).value = address;
  if (location.pathname !== address) history.replaceState(null, "", address);
}

async function lookAgain() {
  const address = `/chat/${field("conversation", form).value}`;
  const response = await fetch(address, {
    signal: AbortSignal.timeout(SILENCE_MS),
  });
  // The account was suspended, or the chat has closed. The page itself says which.
  if (response.status === 403) location.reload();
  const page = new DOMParser().parseFromString(
    await response.text(),
    "text/html",
  );
  if (!page.querySelector("#chat")) throw new Error("that is not the chat");
  return page;
}

/**
 * Looks until no reply is being written, through any outage.
 * @param {HTMLElement | null} answered It stays even if it was not stored, as help is not.
 */
async function catchUp(answered) {
  for (;;) {
    const page = await lookAgain().catch(() => null);
    if (page) {
      if (form.querySelector(".problem")?.textContent === RECONNECTING)
        tell("");
      show(page, answered);
    } else if (answered) {
      find(".answer", answered).ariaBusy = null;
    } else {
      tell(RECONNECTING);
    }
    const isWriting = log.querySelector(".answer[aria-busy]") !== null;
    offerStop(isWriting);
    if (!isWriting) return;
    await new Promise((resume) => setTimeout(resume, BETWEEN_LOOKS_MS));
  }
}

/**
 * @param {Document} page
 * @param {HTMLElement | null} answered
 */
function show(page, answered) {
  for (const answer of log.querySelectorAll(".answer[aria-busy]")) {
    const exchange = /** @type {HTMLElement} */ (answer.parentElement);
    const stored = page.querySelector(`[data-id="${exchange.dataset.id}"]`);
    if (stored) showStored(exchange, stored);
    else if (exchange === answered) answer.ariaBusy = null;
    else exchange.remove();
  }
  settleIn(field("conversation", find("#composer", page)).value);
  showSurroundings(page);
  find("#gate").hidden = find("#gate", page).hidden;
}

/**
 * @param {HTMLElement} exchange
 * @param {Element} stored
 */
function showStored(exchange, stored) {
  const [answer, storedAnswer] = [exchange, stored].map((each) =>
    find(".answer", each),
  );
  /** @param {Element} element */
  const length = (element) => element.textContent?.length ?? 0;
  // The stream was ahead of the store, and what has been read should not vanish.
  if (storedAnswer.ariaBusy && length(storedAnswer) <= length(answer)) return;
  // A reply that is unchanged is left alone, so that a selection in it lasts.
  if (answer.innerHTML !== storedAnswer.innerHTML)
    answer.innerHTML = storedAnswer.innerHTML;
  answer.ariaBusy = storedAnswer.ariaBusy;
  while (answer.nextSibling) answer.nextSibling.remove();
  exchange.append(...stored.querySelectorAll(":scope > :is(.remark, .tools)"));
  if (!answer.ariaBusy) addCodeButtons(answer);
}

/** @param {Document} page Gives the list, the title and the count of exchanges. */
function showSurroundings(page) {
  for (const selector of ["#left", "#kept"])
    find(selector).textContent = find(selector, page).textContent;
  for (const selector of ["#titles", "#bar"]) {
    const part = find(selector);
    const isInUse = part.matches(":focus-within, :has([open])");
    if (!isInUse) part.replaceWith(find(selector, page));
  }
}

// Following the reply

let lastTop = 0;

scroller.addEventListener("scroll", () => {
  const { scrollTop, scrollHeight, clientHeight } = scroller;
  const isAtEnd = scrollHeight - scrollTop - clientHeight < 8;
  // Text that arrives moves the end away too, but only the reader moves the view up.
  if (isAtEnd || scrollTop < lastTop) isFollowing = isAtEnd;
  lastTop = scrollTop;
  toLatest.hidden = isFollowing;
});

toLatest.addEventListener("click", () => {
  follow();
  scroller.focus();
});

function follow() {
  isFollowing = true;
  toLatest.hidden = true;
  scroller.scrollTop = scroller.scrollHeight;
  lastTop = scroller.scrollTop;
}

const growth = new ResizeObserver(() => {
  if (isFollowing && log.childElementCount > 0) follow();
});

// Copying

log.addEventListener("click", async (event) => {
  const button = /** @type {Element} */ (event.target).closest("button.copy");
  if (!button) return;
  const exchange = /** @type {HTMLElement} */ (button.closest(".exchange"));
  const code = button.closest(".code")?.querySelector("pre");
  const source = code ?? find('[data-stream="reply"] .prose', exchange);
  const label = (button.textContent = await copy(source));
  setTimeout(() => {
    if (button.textContent === label)
      button.textContent = code ? "Copy code" : "Copy";
  }, 2_000);
});

/**
 * Copies text for an editor, and markup for a letter or a spreadsheet.
 * @param {HTMLElement} source
 * @returns {Promise<string>} What to tell the reader.
 */
async function copy(source) {
  source.classList.add("copying");
  const text = source.innerText.trimEnd();
  source.classList.remove("copying");
  const markup = /** @type {HTMLElement} */ (source.cloneNode(true));
  for (const button of markup.querySelectorAll("button")) button.remove();
  try {
    const item = new ClipboardItem({
      "text/plain": new Blob([text], { type: "text/plain" }),
      "text/html": new Blob([markup.outerHTML], { type: "text/html" }),
    });
    await navigator.clipboard.write([item]);
    return "Copied";
  } catch {
    getSelection()?.selectAllChildren(source);
    return "Selected: now copy it";
  }
}

/** @param {Element} within */
function addCodeButtons(within) {
  for (const code of within.querySelectorAll(":not(.code) > pre")) {
    const frame = Object.assign(document.createElement("div"), {
      className: "code",
    });
    const button = { className: "tool copy", textContent: "Copy code" };
    code.replaceWith(frame);
    frame.append(Object.assign(document.createElement("button"), button), code);
  }
}

// The options close as a menu does

document.addEventListener("click", (event) => {
  const options = document.querySelector("#bar > [open]");
  if (!options?.contains(/** @type {Node} */ (event.target)))
    options?.removeAttribute("open");
});

document.addEventListener("keydown", (event) => {
  const options = document.querySelector("#bar > [open]");
  if (event.key !== "Escape" || !options) return;
  options.removeAttribute("open");
  find("summary", options).focus();
});

// The start

find("#chat").classList.add("scripted");
addCodeButtons(log);
fitBox();
const earlier =
  location.hash === "#earlier" ? document.querySelector("#earlier") : null;
isFollowing = !earlier;
earlier?.scrollIntoView();
growth.observe(scroller);
growth.observe(find(".column", scroller));
if (hasKeyboard && !document.querySelector("[autofocus]")) box.focus();
box.setSelectionRange(box.value.length, box.value.length);
if (log.querySelector(".answer[aria-busy]")) {
  isBusy = true;
  catchUp(null).finally(() => (isBusy = false));
}
