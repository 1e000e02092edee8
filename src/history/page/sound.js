// Decides when sound plays: at normal speed, where the recording has it. While it does, the sound
// card's clock moves the playhead, so the two cannot drift apart.

import { SAMPLE_RATE } from "./api.js";
import { SoundStream } from "./sound-stream.js";
import { state, watch } from "./state.js";

/** The playhead has jumped if it is farther than this from the sound. */
const MAX_OFFSET_MS = 30;
/** The sound device is let go after this long without playing. */
const IDLE_MS = 10_000;
const VOLUME_GLIDE_SECONDS = 0.015;

/** @type {{context: AudioContext, volume: GainNode} | null} Made when it is first needed. */
let output = null;
/** @type {SoundStream | null} */
let stream = null;
/** Where the playhead is, unless something other than the sound has moved it. */
let expected = 0;
/** Where the playhead was at the last look. */
let previous = 0;
let idleTimer = 0;

/**
 * The first moment from `at` on that was recorded with sound, within the day.
 * @param {number} at
 */
function nextWithSound(at) {
  const { recorded = [], sound = [] } = state.overview ?? {};
  const next = sound.find(([, to]) => to > at);
  if (next) return Math.max(at, next[0]);
  // A live recording has grown since the overview was fetched.
  const isGrowing =
    state.status?.live && sound.length && sound.at(-1)?.[1] === recorded.at(-1)?.[1];
  return isGrowing ? at : Infinity;
}

/** Whether the playhead is in a recording with sound. */
export const hasSound = () => nextWithSound(state.at) === state.at;

function isListening() {
  const { motion, speed, muted, volume } = state;
  return motion === "playing" && speed === 1 && !muted && volume > 0 && !document.hidden;
}

/** @returns {number | null} The moment that is being heard; null if no sound is running. */
export function heardMoment() {
  const heard = stream?.heard() ?? null;
  expected = heard === null ? Number.NaN : Math.max(heard, state.at);
  return heard === null ? null : expected;
}

/**
 * How far the playhead can skip from `at` without passing over something to hear.
 * @param {number} at
 */
export function silentUntil(at) {
  const isBlocked = stream?.heard() === null && output?.context.state !== "running";
  if (!isListening() || isBlocked) return Infinity;
  return stream?.silentUntil(at) ?? (state.overview ? nextWithSound(at) : at);
}

/** Squared, so that equal steps of the slider sound equal. */
const gain = () => state.volume ** 2;

function openOutput() {
  // At another rate each piece would be resampled on its own, and click where it meets the next.
  const context = new AudioContext({ sampleRate: SAMPLE_RATE });
  const volume = new GainNode(context, { gain: gain() });
  volume.connect(context.destination);
  context.addEventListener("statechange", () => context.state === "running" || restart());
  return { context, volume };
}

function stop() {
  if (!stream) return;
  stream.stop();
  stream = null;
  idleTimer = setTimeout(() => output?.context.suspend(), IDLE_MS);
}

function followPlayhead() {
  const isWanted = isListening() && hasSound();
  // While the sound is not running nothing is expected, but a step back is always a jump.
  const hasJumped = Math.abs(state.at - expected) > MAX_OFFSET_MS || state.at < previous;
  previous = state.at;
  if (!isWanted || hasJumped) stop();
  if (!isWanted || stream) return;
  clearTimeout(idleTimer);
  output ??= openOutput();
  expected = state.at;
  stream = new SoundStream(output.context, output.volume, () => state.at);
}

function restart() {
  stop();
  followPlayhead();
}

export function startSound() {
  watch(["at", "motion", "speed", "muted", "volume", "overview"], followPlayhead);
  // What was queued may have been forgotten.
  watch(["generation"], restart);
  watch(["volume"], () => {
    output?.volume.gain.setTargetAtTime(gain(), output.context.currentTime, VOLUME_GLIDE_SECONDS);
  });
  document.addEventListener("visibilitychange", followPlayhead);
  // A browser that has refused to start the sound allows it during a key press or a click.
  for (const gesture of ["keydown", "click"]) {
    addEventListener(gesture, () => stream && output?.context.resume());
  }
}
