// The timeline under the pointer: scrubbing, zooming, panning and marking.

import { byId, drag, onResize, percent, typed } from "./dom.js";
import { hidePreview, showPreview } from "./preview.js";
import { state, update, watch } from "./state.js";
import { dragStretch } from "./stretch.js";
import { contains, toSecond } from "./time.js";
import { drawTimeline } from "./timeline-drawing.js";
import { fractionOf, panTo, timeAt, timePerPixel, zoomAt } from "./view.js";

const MIDDLE_BUTTON = 1;
/** Firefox may count a wheel's movement in lines. */
const LINE_PIXELS = 32;

const timeline = byId("timeline");
const slider = byId("track");
const canvas = typed("track-canvas", HTMLCanvasElement);
/** @type {Map<number, number>} The x of each pointer that is down. */
const pointers = new Map();
let drawing = 0;

function drawSoon() {
  if (drawing) return;
  drawing = requestAnimationFrame(() => {
    drawing = 0;
    drawTimeline(canvas);
  });
}

function placePlayhead() {
  const playhead = byId("playhead");
  playhead.hidden = !contains(state.view, state.at);
  playhead.style.left = percent(fractionOf(state.at));
  timeline.dataset.from = String(state.view.from);
  timeline.dataset.to = String(state.view.to);
  // A screen reader would speak without end while it plays.
  if (state.motion !== "resting") return;
  slider.ariaValueMax = String(state.day.to - state.day.from);
  slider.ariaValueNow = String(state.at - state.day.from);
  slider.ariaValueText = toSecond.format(state.at);
}

/**
 * Zooms and pans so that the times under two fingers stay under them.
 * @param {PointerEvent} event Of the finger that moved.
 */
function pinch(event) {
  const before = pointers.get(event.pointerId);
  const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
  if (before === undefined || other === undefined) return;
  const spread = (/** @type {number} */ x) => Math.max(20, Math.abs(x - other));
  zoomAt(spread(event.clientX) / spread(before), timeAt({ clientX: other }));
}

/** @param {PointerEvent} down */
function scrub(down) {
  const first = pointers.size === 0;
  const motionAfter = state.motion === "playing" ? "playing" : "resting";
  let pinched = !first;
  const move = (/** @type {PointerEvent} */ event) => {
    pinched ||= pointers.size > 1;
    if (pinched) pinch(event);
    else update({ at: timeAt(event), motion: "scrubbing", following: false });
    pointers.set(event.pointerId, event.clientX);
  };
  move(down);
  drag(slider, down, move, () => {
    pointers.delete(down.pointerId);
    if (first) update({ motion: motionAfter });
  });
}

/** @param {PointerEvent} down */
function onPointerDown(down) {
  hidePreview();
  if (down.button === MIDDLE_BUTTON) {
    down.preventDefault();
    const { from } = state.view;
    drag(slider, down, (event) => panTo(from + (down.clientX - event.clientX) * timePerPixel()));
  } else if (down.button === 0) {
    if (down.shiftKey) dragStretch(slider, down, timeAt(down));
    else scrub(down);
  }
}

/** @param {WheelEvent} event */
function onWheel(event) {
  event.preventDefault();
  hidePreview();
  const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : LINE_PIXELS;
  if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) {
    panTo(state.view.from + (event.deltaX || event.deltaY) * unit * timePerPixel());
    return;
  }
  // A touchpad's pinch arrives as a wheel with Ctrl, in much smaller steps.
  const rate = event.ctrlKey && Math.abs(event.deltaY) < 50 ? 0.012 : 0.003;
  zoomAt(Math.exp(-event.deltaY * unit * rate), timeAt(event));
}

export function startTimeline() {
  slider.addEventListener("pointerdown", onPointerDown);
  slider.addEventListener("pointermove", (event) => event.buttons || showPreview(event));
  slider.addEventListener("pointerleave", hidePreview);
  timeline.addEventListener("wheel", onWheel, { passive: false });
  watch(["view", "overview", "detail", "results", "chosen", "theme"], drawSoon);
  watch(["at", "view", "motion"], placePlayhead);
  onResize(timeline, drawSoon);
}
