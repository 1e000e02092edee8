// The text of the moment: fetching it, reading it exactly on demand, and marking the search's words.

import { fetchText, readText } from "./api.js";
import { byId, create, onClick, percent } from "./dom.js";
import { settlePicture } from "./picture-loader.js";
import { isActualSize, scrollToBox } from "./stage.js";
import { state, update, watch } from "./state.js";
import { clearSelection, showLines, startTextLayer } from "./text-layer.js";
import { contains } from "./time.js";
import { copy, report, toast } from "./toast.js";

/** @import { ScreenText } from "./api.js" */

const NO_TESSERACT =
  "Reading text needs Tesseract. Install the package tesseract-ocr or tesseract. " +
  "On Windows, install it and add its folder to the PATH.";

let textRequest = new AbortController();
/** @type {Promise<void> | null} */
let reading = null;
/** Names the picture that `state.text` belongs to. */
let textPicture = "";
let shownMarks = "";

/** Names the picture that is on show and at rest, or is empty. */
function restingPicture() {
  const picture = state.shown?.picture;
  const resting = picture?.exact && state.motion !== "playing" && contains(picture, state.at);
  return resting ? `${state.generation} ${picture.from}` : "";
}

async function loadText() {
  textRequest.abort();
  textRequest = new AbortController();
  const picture = restingPicture();
  if (picture !== textPicture) {
    textPicture = picture;
    clearSelection();
    update({ text: null });
  }
  if (!picture || state.motion !== "resting") return;
  const text = await fetchText(state.at, state.query, textRequest.signal);
  // What was read exactly is better than what the index has.
  const exact = state.text?.state === "exact" && text.state !== "exact" ? state.text : null;
  update({ text: exact ? { ...text, state: "exact", lines: exact.lines } : text });
}

async function readPicture() {
  update({ motion: "resting", following: false });
  await settlePicture();
  const picture = restingPicture();
  if (!picture || state.text?.state === "exact") return;
  if (!state.status?.tesseract) {
    await loadText();
    if (!state.text?.lines.length) toast(NO_TESSERACT);
    return;
  }
  byId("frame").classList.add("reading");
  byId("read-text").ariaBusy = "true";
  const { query } = state;
  const text = await readText(state.at, query);
  if (picture !== restingPicture()) return;
  update({ text });
  if (query !== state.query) await loadText();
}

/** Gets the best text that can be had for the playhead. */
function readExactly() {
  reading ??= readPicture()
    .catch(report)
    .finally(() => {
      reading = null;
      byId("frame").classList.remove("reading");
      byId("read-text").ariaBusy = "false";
    });
  return reading;
}

/** @param {ScreenText} text */
const plainText = (text) =>
  text.lines.map((line) => line.words.map((word) => word.text).join(" ")).join("\n");

/** The text, unless there is none to use; the person is then told why. */
async function usableText() {
  await readExactly();
  if (state.text?.lines.length) return state.text;
  if (state.text?.state === "exact") toast("No text was found in this picture.");
  return null;
}

/** Reads the text, and lights it up for a moment to show what can be selected. */
export async function revealText() {
  const text = await usableText();
  if (!text) return;
  const layer = byId("text-layer");
  layer.classList.add("revealed");
  setTimeout(() => layer.classList.remove("revealed"), 900);
  const approximate = text.state !== "exact" && !state.status?.tesseract;
  toast(approximate ? NO_TESSERACT : "Drag over the picture to select its text");
}

export async function copyAllText() {
  const text = await usableText();
  const count = text?.lines.length;
  if (text) copy(plainText(text), `Copied ${count} ${count === 1 ? "line" : "lines"} of text`);
}

function showMarks() {
  const picture = restingPicture() ? state.shown?.picture : undefined;
  // A result brings its own marks, which need not wait for the text.
  const ofResult = state.chosen?.at === state.at ? state.chosen.marks : [];
  const ofText = state.query ? (state.text?.marks ?? []) : [];
  const marks = ofText.length ? ofText : ofResult;
  const content = picture ? JSON.stringify(marks) : "";
  if (content === shownMarks) return;
  shownMarks = content;
  byId("marks").replaceChildren();
  if (!picture) return;
  for (const { x, y, width, height } of marks) {
    const mark = create("div");
    mark.style.left = percent(x / picture.width);
    mark.style.top = percent(y / picture.height);
    mark.style.width = percent(width / picture.width);
    mark.style.height = percent(height / picture.height);
    byId("marks").append(mark);
  }
  if (ofResult.length && isActualSize()) scrollToBox(ofResult[0]);
}

export function startScreenText() {
  startTextLayer(readExactly);
  onClick("read-text", revealText);
  onClick("copy-text", copyAllText);
  // The picture is still there without its text, so a failure is not worth a message.
  watch(["at", "shown", "motion", "query"], () => loadText().catch(() => {}));
  watch(["text"], () => showLines(state.text?.lines ?? []));
  watch(["at", "shown", "text", "chosen", "query"], showMarks);
}
