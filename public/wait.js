// Reloads a page that is waiting for something, once its state has changed.

const { waiting, here = location.href } =
  document.querySelector("main")?.dataset ?? {};

/** @param {number} delay Milliseconds since the last look. It grows, since a bank debit takes days. */
async function look(delay) {
  try {
    const response = await fetch(here, { cache: "no-store" });
    const page = new DOMParser().parseFromString(
      await response.text(),
      "text/html",
    );
    if (response.ok && page.querySelector("main")?.dataset.waiting !== waiting)
      return show(page);
  } catch {
    // The connection is down for now. The next look may find it back.
  }
  setTimeout(look, delay, Math.min(delay * 1.05, 15_000));
}

/** @param {Document} page */
function show(page) {
  // A key is shown only once, so a page that holds one must not be asked for again.
  const main = page.querySelector("main:has(#key)");
  if (main) document.querySelector("main")?.replaceWith(main);
  else if (location.pathname + location.search === here) location.reload();
  else location.replace(here);
}

setTimeout(look, 500, 700);
