// Transparent text over the picture's words, to select and copy.
//
// The pointer's selection is made here and not by the browser, whose own jumps about between
// positioned lines, and cannot begin before the text has been read.

import { byId, clamp, context2d, create } from "./dom.js";
import { state } from "./state.js";

/** @import { Line } from "./api.js" */
/** @typedef {{x: number, y: number}} Point In the screen's pixels. */

const MEASURED_SIZE = 100;
/** How far a line's box is grown above and below its ink, as a part of its height. */
const LEADING = 0.15;

const layer = byId("text-layer");
const ruler = context2d(create("canvas"));
ruler.font = `${MEASURED_SIZE}px monospace`;
/** @type {Line[]} */
let lines = [];
/** @type {{start: Point, end: Point} | null} Kept to select again when better text arrives. */
let dragged = null;

/**
 * @param {string} text
 * @param {number} width What the text is stretched to.
 * @param {number} fontSize
 */
function stretched(text, width, fontSize) {
  const span = create("span", "", text);
  const natural = (ruler.measureText(text).width * fontSize) / MEASURED_SIZE;
  span.style.width = `${natural}px`;
  span.style.marginRight = `${width - natural}px`;
  span.style.scale = `${Math.max(0, width) / (natural || 1)} 1`;
  return span;
}

/**
 * Words are the even children, and the spaces between them the odd ones.
 * @param {Line} line
 */
function lineElement({ x, y, height, words }) {
  const element = create("div");
  element.style.left = `${words[0]?.x ?? x}px`;
  element.style.top = `${y - LEADING * height}px`;
  element.style.font = `${height}px / ${1 + 2 * LEADING} monospace`;
  for (const [index, word] of words.entries()) {
    element.append(stretched(word.text, word.width, height));
    const next = words[index + 1];
    if (next) element.append(stretched(" ", next.x - word.x - word.width, height));
  }
  // Chromium puts no break between positioned lines in the selection that a middle click pastes.
  element.append(create("br"));
  return element;
}

/** @param {Line[]} shown */
export function showLines(shown) {
  const withWords = shown.filter((line) => line.words.length);
  // Rebuilding would lose the selection.
  if (JSON.stringify(withWords) === JSON.stringify(lines)) return;
  lines = withWords;
  layer.replaceChildren(...lines.map(lineElement));
  if (document.activeElement === byId("stage")) selectDragged();
}

/**
 * @template T
 * @param {T[]} items
 * @param {(item: T) => number} distance
 */
function indexOfNearest(items, distance) {
  const distances = items.map(distance);
  return distances.indexOf(Math.min(...distances));
}

/**
 * The place in the text that is nearest to a point.
 * @param {Point} point
 */
function caretAt({ x, y }) {
  const across = (/** @type {{x: number, width: number}} */ box) =>
    Math.abs(x - clamp(x, box.x, box.x + box.width));
  // Past the end of a line, that line is meant and not a longer one below it.
  const row = indexOfNearest(
    lines,
    (line) => across(line) + 20 * Math.abs(y - clamp(y, line.y, line.y + line.height)),
  );
  const column = indexOfNearest(lines[row].words, across);
  const word = lines[row].words[column];
  const characters = [...word.text];
  const before = Math.round(clamp((x - word.x) / word.width, 0, 1) * characters.length);
  const line = layer.children[row];
  const span = line.children[2 * column];
  const offset = characters.slice(0, before).join("").length;
  return { line, span, node: span.firstChild ?? span, offset };
}

function selectDragged() {
  if (!dragged || !lines.length) return;
  const start = caretAt(dragged.start);
  const end = caretAt(dragged.end);
  getSelection()?.setBaseAndExtent(start.node, start.offset, end.node, end.offset);
}

/**
 * @param {MouseEvent} event
 * @returns {Point}
 */
function pointOf(event) {
  const box = byId("frame").getBoundingClientRect();
  const scale = (state.shown?.picture.width ?? 1) / box.width;
  return { x: (event.clientX - box.left) * scale, y: (event.clientY - box.top) * scale };
}

/** The selected part of the layer, with a line break after each line. */
export function selectedText() {
  const selection = getSelection();
  if (!selection?.rangeCount || !layer.contains(selection.anchorNode)) return "";
  const part = selection.getRangeAt(0).cloneContents();
  const rows = Array.from(part.querySelectorAll("div"), (row) => row.textContent);
  return rows.length ? rows.join("\n") : (part.textContent ?? "");
}

export function clearSelection() {
  dragged = null;
  // In Chromium the caret of the search box is a selection too, and must stay.
  const selection = getSelection();
  if (selection && layer.contains(selection.anchorNode)) selection.removeAllRanges();
}

export function selectAllText() {
  dragged = null;
  getSelection()?.selectAllChildren(layer);
}

/** @param {() => void} onDrag Called when the person starts to select. */
export function startTextLayer(onDrag) {
  byId("frame").addEventListener("mousedown", (down) => {
    if (down.button !== 0) return;
    down.preventDefault();
    byId("stage").focus({ preventScroll: true });
    const start = down.shiftKey && dragged ? dragged.start : pointOf(down);
    clearSelection();
    if (down.detail > 1) {
      onDrag();
      if (!lines.length) return;
      const { line, span } = caretAt(start);
      getSelection()?.selectAllChildren(down.detail === 2 ? span : line);
      return;
    }
    let started = false;
    const move = (/** @type {MouseEvent} */ event) => {
      const end = pointOf(event);
      if (!started && Math.hypot(end.x - start.x, end.y - start.y) < 4) return;
      if (!started) onDrag();
      started = true;
      dragged = { start, end };
      selectDragged();
    };
    move(down);
    addEventListener("mousemove", move);
    addEventListener("mouseup", () => removeEventListener("mousemove", move), { once: true });
  });
  // The browser's own copy includes the style, and would paste as invisible text.
  document.addEventListener("copy", (event) => {
    const text = selectedText();
    if (!text || document.activeElement instanceof HTMLInputElement) return;
    event.clipboardData?.setData("text/plain", text);
    event.preventDefault();
  });
}
