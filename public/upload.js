// Shows an upload's progress, and refuses a file that is too large before it is sent.

const MOST_BYTES = 2 * 1024 ** 3;
const form = /** @type {HTMLFormElement | null} */ (
  document.getElementById("upload")
);

form?.addEventListener("submit", (event) => {
  event.preventDefault();
  const file = form.querySelector("input")?.files?.[0];
  const bar = /** @type {HTMLProgressElement} */ (
    form.querySelector("progress")
  );
  if (!file || form.ariaBusy === "true") return;

  /** @param {string} message */
  const fail = (message) => {
    const problem = Object.assign(document.createElement("p"), {
      className: "problem",
      role: "alert",
      textContent: message,
    });
    bar.after(problem);
    bar.hidden = true;
    form.ariaBusy = null;
  };
  form.querySelector(".problem")?.remove();
  if (file.size > MOST_BYTES)
    return fail(
      "This file is larger than the limit of 2 GiB. The execution is unspent.",
    );

  const request = new XMLHttpRequest();
  request.upload.onprogress = ({ loaded, total }) =>
    (bar.value = loaded / total);
  request.onerror = () =>
    fail(
      "The upload was interrupted. The execution is unspent: send the file again.",
    );
  request.onload = () => {
    if (request.status === 200) return location.assign(request.responseURL);
    const said = request.responseXML?.querySelector(
      "main [role=alert], main p",
    )?.textContent;
    fail(
      said ??
        `The upload was refused with status ${request.status}. The execution is unspent.`,
    );
  };
  request.open("POST", form.action);
  request.responseType = "document";
  request.send(new FormData(form));
  form.ariaBusy = "true";
  bar.hidden = false;
});
