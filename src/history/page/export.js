// Saves the marked stretch as a video. The page stays usable while the server works.

import { fetchExport } from "./api.js";
import { button, byId, download, onClick, showBeside, typed } from "./dom.js";
import { state, watch } from "./state.js";
import { report, toast } from "./toast.js";

const menu = typed("export-menu", HTMLDialogElement);
const choices = Array.from(menu.querySelectorAll("button"));
/** @type {AbortController | null} */
let running = null;

function openMenu() {
  const ffmpeg = state.status?.ffmpeg ?? false;
  for (const choice of choices) choice.disabled = !ffmpeg && choice.dataset.format !== "avi";
  byId("export-hint").hidden = ffmpeg;
  showBeside(menu, byId("export"));
}

/** @param {string} format */
async function exportAs(format) {
  menu.close();
  if (!state.stretch || running) return;
  running = new AbortController();
  button("export").disabled = true;
  byId("export-progress").hidden = false;
  try {
    const { name, file } = await fetchExport(state.stretch, format, running.signal);
    download(name, file);
    toast(`Exported ${name}`);
  } catch (error) {
    if (running.signal.aborted) toast("The export was cancelled.");
    else report(error);
  }
  running = null;
  button("export").disabled = false;
  byId("export-progress").hidden = true;
}

/** @param {KeyboardEvent} event */
function moveFocus(event) {
  const direction = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (!direction) return;
  event.preventDefault();
  const enabled = choices.filter((choice) => !choice.disabled);
  const index = enabled.findIndex((choice) => choice.matches(":focus"));
  enabled.at((index + direction) % enabled.length)?.focus();
}

export function startExport() {
  onClick("export", openMenu);
  onClick("export-cancel", () => running?.abort());
  menu.addEventListener("keydown", moveFocus);
  for (const choice of choices) {
    choice.addEventListener("click", () => exportAs(choice.dataset.format ?? "avi"));
  }
  // The file might hold what was just forgotten.
  watch(["generation"], () => running?.abort());
}
