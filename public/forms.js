// What every form needs. Each is sent once, however often its button is pressed.

document.addEventListener("submit", (event) => {
  const form = /** @type {HTMLFormElement} */ (event.target);
  if (event.defaultPrevented || form.method !== "post") return;
  if (form.ariaBusy === "true") event.preventDefault();
  form.ariaBusy = "true";
});

// The Back button can bring a page back exactly as it was left.
window.addEventListener("pageshow", () => {
  for (const form of document.forms) form.ariaBusy = null;
});

// A guest is answered at the form's own address. With the page's address back, it can be reloaded
// and bookmarked.
const address = document.querySelector("main")?.dataset.address;
if (address) history.replaceState(null, "", address);
