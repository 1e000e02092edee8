// The keyboard, and who has its focus. The list for people is in index.html.

import { openCalendar } from "./calendar.js";
import { byId, onClick, typed } from "./dom.js";
import { copyLink } from "./link.js";
import { goToEdge, goToNow, isStepping, skip, step, stepDay } from "./navigation.js";
import { changeSpeed, togglePlay } from "./player.js";
import { copyAllText, revealText } from "./screen-text.js";
import { closeSearch, focusSearch, isSearchOpen, stepResult } from "./search.js";
import { isActualSize, savePicture, toggleActualSize } from "./stage.js";
import { state } from "./state.js";
import { clearStretch, markEnd, markStart } from "./stretch.js";
import { clearSelection, selectAllText, selectedText } from "./text-layer.js";
import { SECOND } from "./time.js";
import { fitView, zoom } from "./view.js";
import { changeVolume, toggleMute } from "./volume.js";

const openHelp = () => typed("keys", HTMLDialogElement).showModal();

/** Undoes one thing, the most passing first. */
function backOut() {
  if (selectedText()) clearSelection();
  else if (state.stretch) clearStretch();
  else if (isActualSize()) toggleActualSize();
  else if (isSearchOpen()) closeSearch();
}

/**
 * @param {KeyboardEvent} event
 * @param {-1 | 1} direction
 */
function moveSideways(event, direction) {
  if (event.shiftKey) skip(direction * 10 * SECOND);
  // A held key must not pile up steps that go on after it is let go.
  else if (!event.repeat || !isStepping()) step(direction);
}

/** @type {Record<string, ((event: KeyboardEvent) => unknown) | undefined>} */
const REPEATING = {
  arrowleft: (event) => moveSideways(event, -1),
  arrowright: (event) => moveSideways(event, 1),
  arrowup: () => stepResult(-1),
  arrowdown: () => stepResult(1),
  pageup: () => stepDay(-1),
  pagedown: () => stepDay(1),
  "+": () => zoom(2),
  "=": () => zoom(2),
  "-": () => zoom(1 / 2),
  "[": () => changeSpeed(-1),
  "]": () => changeSpeed(1),
  ",": () => changeVolume(-1),
  ".": () => changeVolume(1),
};

/** @type {typeof REPEATING} */
const SINGLE = {
  " ": togglePlay,
  home: () => goToEdge(-1),
  end: () => goToEdge(1),
  0: fitView,
  "/": focusSearch,
  "?": openHelp,
  a: copyAllText,
  c: openCalendar,
  i: markStart,
  l: copyLink,
  m: toggleMute,
  n: goToNow,
  o: markEnd,
  s: savePicture,
  t: revealText,
  z: toggleActualSize,
  escape: backOut,
};

/**
 * Whether the key is for the element that has the focus, or for the browser.
 * @param {KeyboardEvent} event
 */
function belongsElsewhere({ target, key }) {
  if (document.querySelector("dialog[open]") || target instanceof HTMLInputElement) return true;
  if (target instanceof HTMLSelectElement) return key !== "Escape" && key !== "/";
  if (target instanceof HTMLButtonElement && key === " ") return true;
  // Without results, these scroll a picture at actual size.
  return (key === "ArrowUp" || key === "ArrowDown") && !state.results.length;
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.defaultPrevented || belongsElsewhere(event)) return;
  const key = event.key.toLowerCase();
  if (state.connection !== "ready" && key !== "?") return;
  // Many layouts need AltGr for brackets, which some systems report as Ctrl and Alt.
  if ((event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph")) {
    if (key !== "a" || event.altKey || event.shiftKey) return;
    event.preventDefault();
    selectAllText();
    return;
  }
  const action = REPEATING[key] ?? SINGLE[key];
  if (!action) return;
  event.preventDefault();
  if (!event.repeat || key in REPEATING) action(event);
}

/** Keeps the focus off controls that were used with the mouse, so that Space still plays. */
function keepKeysAfterClicks() {
  const focusStage = () => byId("stage").focus({ preventScroll: true });
  let byPointer = false;
  addEventListener("keydown", () => {
    byPointer = false;
  });
  addEventListener("mousedown", (event) => {
    byPointer = true;
    if (!(event.target instanceof Element) || event.target.closest("dialog")) return;
    if (!event.target.closest("button, #timeline")) return;
    event.preventDefault();
    focusStage();
  });
  addEventListener("change", (event) => {
    if (byPointer && event.target instanceof HTMLSelectElement) focusStage();
  });
  byId("volume").addEventListener("click", focusStage);
}

/** @param {HTMLDialogElement} dialog */
function closeOnClickOutside(dialog) {
  dialog.addEventListener("click", ({ target, clientX, clientY }) => {
    const { left, right, top, bottom } = dialog.getBoundingClientRect();
    const inside = left <= clientX && clientX <= right && top <= clientY && clientY <= bottom;
    if (target === dialog && !inside) dialog.close();
  });
}

export function startKeys() {
  addEventListener("keydown", onKey);
  onClick("help", openHelp);
  onClick("close-keys", () => typed("keys", HTMLDialogElement).close());
  keepKeysAfterClicks();
  for (const id of ["keys", "calendar", "export-menu"]) {
    closeOnClickOutside(typed(id, HTMLDialogElement));
  }
}
