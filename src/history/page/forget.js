// Deletes the marked stretch, after asking.

import { forget } from "./api.js";
import { button, byId, onClick, typed } from "./dom.js";
import { state, update } from "./state.js";
import { pollStatus } from "./status.js";
import { dateAndTime, durationName, length } from "./time.js";
import { messageOf, toast } from "./toast.js";

/** @import { Span } from "./time.js" */

const dialog = typed("forget-dialog", HTMLDialogElement);
/** @type {Span | null} The times that the dialog names. */
let named = null;

/** @param {boolean} busy */
function setBusy(busy) {
  button("forget-confirm").disabled = busy;
  button("forget-cancel").disabled = busy;
  dialog.ariaBusy = String(busy);
}

function ask() {
  named = state.stretch;
  if (!named) return;
  update({ motion: "resting" });
  byId("forget-length").textContent = durationName(length(named));
  byId("forget-from").textContent = dateAndTime.format(named.from);
  byId("forget-to").textContent = dateAndTime.format(named.to);
  byId("forget-error").textContent = "";
  dialog.showModal();
}

/** @param {Span} span */
async function forgetAndReload(span) {
  try {
    return await forget(span);
  } finally {
    // A forget that failed may still have removed a part. A new revision drops what the page
    // holds; without one, as when the server has gone, it is dropped here.
    const { generation } = state;
    await pollStatus();
    if (state.generation === generation) update({ generation: generation + 1 });
  }
}

async function forgetNamed() {
  if (!named) return;
  setBusy(true);
  try {
    const removed = await forgetAndReload(named);
    dialog.close();
    update({ stretch: null });
    toast(removed ? `Forgot ${durationName(removed)} of recordings` : "Nothing was recorded then.");
  } catch (error) {
    byId("forget-error").textContent = messageOf(error);
    if (!dialog.open) toast(messageOf(error));
  }
  setBusy(false);
}

export function startForget() {
  onClick("forget", ask);
  onClick("forget-confirm", forgetNamed);
  onClick("forget-cancel", () => dialog.close());
  // Closing the dialog would not stop the server, and must not look as if it did.
  dialog.addEventListener(
    "cancel",
    (event) => dialog.ariaBusy === "true" && event.preventDefault(),
  );
}
