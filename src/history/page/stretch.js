// Marking a stretch of time, to export or forget it.

import { byId, clamp, drag, onClick, percent } from "./dom.js";
import { state, update, watch } from "./state.js";
import { durationName, length, SECOND, spanName, toSecond } from "./time.js";
import { fractionOf, recordedSpan, timeAt, timePerPixel } from "./view.js";

const EDGES = /** @type {const} */ (["from", "to"]);

/**
 * @param {number} one
 * @param {number} other
 */
function markBetween(one, other) {
  if (one === other) return;
  const from = Math.round(Math.min(one, other));
  update({ stretch: { from, to: Math.round(Math.max(one, other)) } });
}

/** Starts the stretch at the playhead. Until it is given an end, it takes the rest of the day. */
export function markStart() {
  const ends = [state.stretch?.to, recordedSpan()?.to];
  markBetween(state.at, ends.find((end) => end && end > state.at) ?? state.at + SECOND);
}

/** Ends the stretch at the playhead. */
export function markEnd() {
  const starts = [state.stretch?.from, recordedSpan()?.from];
  markBetween(starts.find((start) => start && start < state.at) ?? state.at - SECOND, state.at);
}

export const clearStretch = () => update({ stretch: null });

/** Marks some time around the playhead, wide enough for both handles to be dragged. */
function toggleStretch() {
  if (state.stretch) return clearStretch();
  const { from, to } = state.view;
  const middle = clamp(state.at, from, to);
  const reach = length(state.view) / 20;
  markBetween(Math.max(from, middle - reach), Math.min(to, middle + reach));
}

/**
 * Marks from `anchor` to the pointer. The playhead goes along, to show what is at that edge.
 * @param {HTMLElement} element
 * @param {PointerEvent} down
 * @param {number} anchor
 * @param {number} [grip] How many pixels right of the edge the pointer holds it.
 */
export function dragStretch(element, down, anchor, grip = 0) {
  const move = (/** @type {PointerEvent} */ event) => {
    const at = timeAt({ clientX: event.clientX - grip });
    markBetween(anchor, at);
    update({ at, motion: "scrubbing", following: false });
  };
  drag(element, down, move, () => update({ motion: "resting" }));
}

/** @param {"from" | "to"} edge */
function startHandle(edge) {
  const handle = byId(`stretch-${edge}`);
  const otherEdge = edge === "from" ? "to" : "from";
  handle.addEventListener("pointerdown", (down) => {
    if (!state.stretch || down.button !== 0) return;
    const grip = (timeAt(down) - state.stretch[edge]) / timePerPixel();
    dragStretch(handle, down, state.stretch[otherEdge], grip);
  });
  handle.addEventListener("keydown", (event) => {
    const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!direction || !state.stretch) return;
    event.preventDefault();
    const distance = direction * (event.shiftKey ? 20 : 2) * timePerPixel();
    markBetween(state.stretch[otherEdge], state.stretch[edge] + distance);
  });
}

function showStretch() {
  const { stretch } = state;
  byId("stretch").hidden = !stretch;
  byId("stretch-bar").hidden = !stretch;
  byId("legend").hidden = Boolean(stretch);
  byId("mark").ariaPressed = String(Boolean(stretch));
  if (!stretch) return;
  const [left, right] = EDGES.map((edge) => clamp(fractionOf(stretch[edge]), 0, 1));
  byId("stretch").style.left = percent(left);
  byId("stretch").style.width = percent(right - left);
  for (const edge of EDGES) {
    const handle = byId(`stretch-${edge}`);
    handle.hidden = stretch[edge] < state.view.from || stretch[edge] > state.view.to;
    handle.ariaValueMax = String(length(state.day));
    handle.ariaValueNow = String(stretch[edge] - state.day.from);
    handle.ariaValueText = toSecond.format(stretch[edge]);
  }
  byId("stretch-times").textContent = spanName(stretch, state.day);
  byId("stretch-length").textContent = durationName(length(stretch));
}

export function startStretch() {
  for (const edge of EDGES) startHandle(edge);
  onClick("mark", toggleStretch);
  onClick("clear-stretch", clearStretch);
  watch(["stretch", "view"], showStretch);
}
