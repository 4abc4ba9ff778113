// Comforts for asking and reading a verdict: a kept draft, a count of characters, and copying.

/** The count is shown from this share of the limit. */
const NEAR = 0.9;

for (const field of document.querySelectorAll("textarea")) {
  if (field.closest("[data-keeps-draft]")) keepDraft(field);
  const most = field.closest("[data-most]")?.getAttribute("data-most");
  if (most) countCharacters(field, Number(most));
}

/**
 * The draft never leaves this tab, and goes when the tab closes or the form is sent.
 * @param {HTMLTextAreaElement} field
 */
function keepDraft(field) {
  const key = `draft:${location.pathname}`;
  try {
    const kept = sessionStorage.getItem(key);
    if (kept !== null && field.value === field.defaultValue) field.value = kept;
  } catch {
    // The browser allows this site no storage.
    return;
  }
  field.addEventListener("input", () =>
    sessionStorage.setItem(key, field.value),
  );
  field.form?.addEventListener("submit", () => sessionStorage.removeItem(key));
}

/**
 * @param {HTMLTextAreaElement} field
 * @param {number} most
 */
function countCharacters(field, most) {
  const count = Object.assign(document.createElement("p"), { role: "status" });
  field.after(count);
  /** @param {number} number */
  const grouped = (number) => number.toLocaleString("en");
  const update = () => {
    // By code points, as the shop counts.
    const length = [...field.value].length;
    const excess = length > most ? `: ${grouped(length - most)} too many` : "";
    const words = `${grouped(length)} of ${grouped(most)} characters${excess}`;
    count.className = excess ? "count over" : "count";
    count.textContent = length >= most * NEAR ? words : "";
  };
  field.addEventListener("input", update);
  update();
}

// Without a clipboard, the link leads to a page with the text, and a shared link can be selected.
if (navigator.clipboard) {
  document.querySelector("#copy")?.addEventListener("click", copyVerdict);
  for (const button of document.querySelectorAll("[data-copies-link]")) {
    button.removeAttribute("hidden");
    button.addEventListener("click", () => copyLink(button));
  }
}

/** @param {Event} event */
async function copyVerdict(event) {
  const link = /** @type {HTMLAnchorElement} */ (event.currentTarget);
  event.preventDefault();
  try {
    // Safari allows the write only if it begins within the click.
    const item = new ClipboardItem({ "text/plain": textAt(link.href) });
    await navigator.clipboard.write([item]);
    sayBriefly(link, "Copied");
  } catch {
    location.assign(link.href);
  }
}

/** @param {string} address */
async function textAt(address) {
  const html = await (await fetch(address)).text();
  const page = new DOMParser().parseFromString(html, "text/html");
  const text = page.querySelector(".to-copy")?.textContent;
  if (!text) throw new Error("The page has no verdict.");
  return new Blob([text], { type: "text/plain" });
}

/** @param {Element} button */
async function copyLink(button) {
  const link = button.closest("li")?.querySelector("a");
  if (!link) return;
  try {
    await navigator.clipboard.writeText(link.href);
    sayBriefly(button, "Copied");
  } catch {
    getSelection()?.selectAllChildren(link);
    sayBriefly(button, "Selected: now copy it");
  }
}

/**
 * @param {Element} control
 * @param {string} words
 */
function sayBriefly(control, words) {
  const label = control.textContent;
  if (label === words) return;
  control.textContent = words;
  setTimeout(() => (control.textContent = label), 2_000);
}
