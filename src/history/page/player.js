// Playing: the clock or the sound moves the playhead, and the picture loader keeps up as well as
// it can.

import { goTo, goToNow } from "./navigation.js";
import { heardMoment, silentUntil } from "./sound.js";
import { state, update, watch } from "./state.js";
import { contains } from "./time.js";
import { recordedSpan, revealPlayhead } from "./view.js";

export const SPEEDS = [1, 2, 4, 8, 15, 30, 60];
/** How long a still picture is shown before the rest of its time is skipped. */
const STILL_MS = 700;
/** A shorter silence is played, since a skip interrupts the sound. */
const MIN_SILENCE_MS = 500;
/** A hidden tab gets no animation frames; it goes on from where it was. */
const MAX_TICK_MS = 1000;

let frame = 0;
let lastTick = 0;
/** When the picture last changed, by the same clock as `lastTick`. */
let lastChange = 0;

/**
 * Where the playhead goes in place of `at`, to skip a gap or a still and silent stretch.
 * @param {number} at
 * @param {number} now
 */
function afterSkipping(at, now) {
  const { gap, shown } = state;
  if (gap) return at >= gap.at ? Math.max(at, gap.next ?? at) : at;
  if (!shown || at < shown.picture.from) return at;
  const { to, next } = shown.picture;
  const change = Math.max(at, next ?? to);
  if (at >= to) return change;
  if (!state.skipStill || now - lastChange <= STILL_MS) return at;
  const sound = silentUntil(at);
  return sound - at >= MIN_SILENCE_MS ? Math.min(change, sound) : at;
}

function tick() {
  const now = performance.now();
  const elapsed = Math.min(now - lastTick, MAX_TICK_MS);
  lastTick = now;
  const at = afterSkipping(heardMoment() ?? Math.round(state.at + elapsed * state.speed), now);
  if (at >= (state.status?.last ?? 0)) return goToNow();
  if (state.gap?.error && state.gap.next === null) return goTo(state.at);
  frame = requestAnimationFrame(tick);
  // A view that was panned away from the playhead is left where it is.
  const wasInView = contains(state.view, state.at);
  update({ at });
  if (wasInView) revealPlayhead(0.1);
}

export function togglePlay() {
  if (state.motion === "playing") return update({ motion: "resting" });
  const atEnd = state.at >= (state.status?.last ?? 0);
  const at = atEnd ? (recordedSpan()?.from ?? state.status?.first ?? state.at) : state.at;
  update({ at, gap: null, motion: "playing", following: false });
  revealPlayhead(0.1);
}

/** @param {-1 | 1} direction */
export function changeSpeed(direction) {
  update({ speed: SPEEDS[SPEEDS.indexOf(state.speed) + direction] ?? state.speed });
}

export function startPlayer() {
  /** @type {number | undefined} */
  let pictureFrom;
  watch(["shown"], () => {
    if (state.shown?.picture.from !== pictureFrom) lastChange = performance.now();
    pictureFrom = state.shown?.picture.from;
  });
  watch(["motion"], () => {
    cancelAnimationFrame(frame);
    if (state.motion !== "playing") return;
    lastTick = performance.now();
    lastChange = lastTick;
    frame = requestAnimationFrame(tick);
  });
  watch(["connection"], () => state.connection !== "ready" && update({ motion: "resting" }));
}
