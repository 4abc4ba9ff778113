// Says whether a file that is chosen or dropped is the certified one. It never leaves the browser.

/** @import { Report } from "./sha256.js" */

const MOST_BYTES = 2 * 1024 ** 3;
// Under this script's own version, since a browser keeps an asset for good.
const HASHER = import.meta.url.replace("compare.js", "sha256.js");

const panel = document.getElementById("compare");
if (panel) offer(panel);

/** @param {HTMLElement} panel */
function offer(panel) {
  const field = /** @type {HTMLInputElement} */ (panel.querySelector("input"));
  const bar = /** @type {HTMLProgressElement} */ (
    panel.querySelector("progress")
  );
  const status = /** @type {Element} */ (panel.querySelector("[role=status]"));
  /** @type {Worker | undefined} */
  let hasher;

  panel.hidden = false;
  field.addEventListener("change", () => compare(field.files?.[0]));
  document.addEventListener("dragover", (event) => {
    if (isForUs(event)) event.preventDefault();
  });
  document.addEventListener("drop", (event) => {
    if (!isForUs(event)) return;
    event.preventDefault();
    const files = event.dataTransfer?.files;
    if (files?.length === 1) {
      field.files = files;
      compare(files[0]);
    } else {
      field.value = "";
      say("waiting", "Drop one file.", "A certificate is about a single file.");
    }
  });

  /**
   * A file that is dropped on another field belongs to that field.
   * @param {DragEvent} event
   */
  function isForUs({ target, dataTransfer }) {
    const isOnAnother = target instanceof HTMLInputElement && target !== field;
    return dataTransfer?.types.includes("Files") && !isOnAnother;
  }

  /** @param {File | undefined} file */
  function compare(file) {
    clear();
    if (!file) return;
    if (file.size > MOST_BYTES)
      return differs(file, "It is over 2 GiB, and no certified file is.");
    bar.value = 0;
    bar.hidden = false;
    panel.scrollIntoView({ block: "nearest" });
    hasher = new Worker(HASHER, { type: "module" });
    hasher.onerror = () =>
      say("waiting", "The check did not start.", "Reload the page to retry.");
    hasher.onmessage = ({ data }) => hear(file, data);
    hasher.postMessage(file);
  }

  /**
   * @param {File} file
   * @param {Report} report
   */
  function hear(file, report) {
    if ("read" in report) {
      bar.value = report.read / file.size;
    } else if ("failed" in report) {
      const advice = "Choose it again. It must be a file, not a folder.";
      say("waiting", `${file.name} could not be read.`, advice);
    } else if (report.hash === panel.dataset.hash) {
      const detail = `${file.name} is the certified file, byte for byte.`;
      say("good", "It matches.", detail);
    } else {
      const advice = "Editing a file, or packing it again, changes its hash.";
      differs(file, `Its SHA-256 is ${report.hash}. ${advice}`);
    }
  }

  /**
   * @param {File} file
   * @param {string} why
   */
  function differs(file, why) {
    const detail = `${file.name} is not the certified file. ${why}`;
    say("bad", "It does not match.", detail);
  }

  /**
   * @param {"good" | "bad" | "waiting"} tone
   * @param {string} headline
   * @param {string} detail
   */
  function say(tone, headline, detail) {
    clear();
    const note = document.createElement("p");
    const strong = document.createElement("strong");
    note.className = `note ${tone}`;
    strong.textContent = headline;
    note.append(strong, " ", detail);
    status.append(note);
    note.scrollIntoView({ block: "nearest" });
  }

  /** Ends any reading, so that a slow file's result cannot appear under another's name. */
  function clear() {
    hasher?.terminate();
    bar.hidden = true;
    status.replaceChildren();
  }
}
