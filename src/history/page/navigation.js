// Ways to move the playhead.

import { fetchTimeline } from "./api.js";
import { clamp } from "./dom.js";
import { settlePicture } from "./picture-loader.js";
import { state, update, watch } from "./state.js";
import { dayOf, isoDate, noonOf } from "./time.js";
import { report, toast } from "./toast.js";
import { recordedSpan, revealPlayhead } from "./view.js";

/** @typedef {-1 | 1} Direction */

let steps = Promise.resolve();
let pendingSteps = 0;
let latestDayRequest = 0;

/**
 * Goes to a moment and stops there.
 * @param {number} at
 */
export function goTo(at) {
  update({ at: Math.round(at), motion: "resting", following: false });
  revealPlayhead();
}

/**
 * Moves by some time, and plays on if it was playing.
 * @param {number} milliseconds
 */
export function skip(milliseconds) {
  const { first, last } = state.status ?? {};
  update({ at: clamp(state.at + milliseconds, first ?? 0, last ?? 0), following: false });
  revealPlayhead();
}

export const isStepping = () => pendingSteps > 0;

/**
 * Goes to the previous or next change. Steps queue up, as each needs the picture before it.
 * @param {Direction} direction
 */
export function step(direction) {
  pendingSteps++;
  steps = steps.then(async () => {
    update({ motion: "resting", following: false });
    await settlePicture();
    pendingSteps--;
    const here = state.gap ?? state.shown?.picture;
    const at = direction < 0 ? here?.previous : here?.next;
    if (typeof at === "number") goTo(at);
    else if (state.shown) toast(`This is the ${direction < 0 ? "first" : "latest"} picture.`);
  });
}

/**
 * Goes to the first recorded moment of a day.
 * @param {string} date
 */
export async function goToDate(date) {
  const dayRequest = ++latestDayRequest;
  try {
    const { recorded } = await fetchTimeline(dayOf(noonOf(date)), 1440);
    if (dayRequest === latestDayRequest) goTo(recorded[0]?.[0] ?? noonOf(date));
  } catch (error) {
    report(error);
  }
}

/**
 * The nearest recorded date before or after the playhead's.
 * @param {Direction} direction
 */
export function adjacentDate(direction) {
  const current = isoDate(state.at);
  const dates = state.days.map((day) => day.date);
  if (direction < 0) return dates.filter((date) => date < current).at(-1);
  return dates.find((date) => date > current);
}

/** @param {Direction} direction */
export function stepDay(direction) {
  const date = adjacentDate(direction);
  if (date) goToDate(date);
}

/** @param {Direction} direction Towards the day's first recorded moment, or its last. */
export function goToEdge(direction) {
  const recorded = recordedSpan();
  if (!recorded) return;
  goTo(direction < 0 ? recorded.from : Math.min(recorded.to - 1, state.status?.last ?? Infinity));
}

/** Goes to the latest moment, and stays with it while more is recorded. */
export function goToNow() {
  const last = state.status?.last;
  if (typeof last !== "number") return;
  // Following outlasts a pause of the recording.
  const following = state.following || Boolean(state.status?.live);
  update({ at: last, motion: "resting", following });
  revealPlayhead(0.8);
}

export function startNavigation() {
  watch(["status"], () => state.following && goToNow());
}
