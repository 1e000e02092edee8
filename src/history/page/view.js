// Which part of the day the timeline shows, and the data for it.

import { fetchTimeline } from "./api.js";
import { hueOf } from "./app-colors.js";
import { byId, clamp, onResize } from "./dom.js";
import { state, update, watch } from "./state.js";
import { contains, dayOf, length, MINUTE, SECOND } from "./time.js";
import { report } from "./toast.js";

/** @import { Span } from "./time.js" */

const BUCKET_PIXELS = 4;
const MIN_BUCKET_MS = 20;
const MAX_BUCKETS = 3000;
const OVERVIEW_BUCKETS = 1440;
const REFETCH_MS = 70;
const GLIDE_MS = 160;

const timeline = byId("timeline");
const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");
let width = 1000;
/** Whether the view is the one that fits the recordings, and so grows with them. */
let fitted = true;
/** @type {Span | null} Where the view is gliding to. */
let target = null;
let glideFrame = 0;
let refetchTimer = 0;
let overviewRequest = new AbortController();
let detailRequest = new AbortController();

export const timePerPixel = () => length(state.view) / width;

/**
 * Where a time is on the timeline: 0 at the left edge, 1 at the right.
 * @param {number} at
 */
export const fractionOf = (at) => (at - state.view.from) / length(state.view);

/**
 * The time under a pointer, or at the edge that it has passed.
 * @param {{clientX: number}} pointer
 */
export function timeAt({ clientX }) {
  const { from, to } = state.view;
  const at = from + (clientX - timeline.getBoundingClientRect().left) * timePerPixel();
  return clamp(Math.round(at), from, to - 1);
}

/** @param {number} at */
export function windowAt(at) {
  const source = state.detail && contains(state.detail, at) ? state.detail : state.overview;
  return source?.windows.find((window) => contains(window, at)) ?? null;
}

/** @returns {Span | null} From the day's first recording to the end of its last. */
export function recordedSpan() {
  const recorded = state.overview?.recorded ?? [];
  return recorded.length ? { from: recorded[0][0], to: recorded[recorded.length - 1][1] } : null;
}

/**
 * @param {number} from
 * @param {number} duration
 * @returns {Span}
 */
function withinDay(from, duration) {
  const kept = Math.round(clamp(duration, SECOND, length(state.day)));
  const start = Math.round(clamp(from, state.day.from, state.day.to - kept));
  return { from: start, to: start + kept };
}

/** @param {Span} view */
function jumpTo(view) {
  cancelAnimationFrame(glideFrame);
  target = null;
  update({ view });
}

/** @param {Span} view */
function glideTo(view) {
  if (reducedMotion.matches) return jumpTo(view);
  cancelAnimationFrame(glideFrame);
  target = view;
  const start = state.view;
  const began = performance.now();
  const advance = () => {
    const progress = (performance.now() - began) / GLIDE_MS;
    if (progress >= 1) return jumpTo(view);
    const eased = 1 - (1 - progress) ** 3;
    const between = (/** @type {"from" | "to"} */ edge) =>
      Math.round(start[edge] + (view[edge] - start[edge]) * eased);
    update({ view: { from: between("from"), to: between("to") } });
    glideFrame = requestAnimationFrame(advance);
  };
  advance();
}

/**
 * @param {Span} view
 * @param {number} factor
 * @param {number} anchor The time that stays where it is.
 */
function zoomed(view, factor, anchor) {
  const duration = clamp(length(view) / factor, SECOND, length(state.day));
  return withinDay(anchor - ((anchor - view.from) / length(view)) * duration, duration);
}

/**
 * @param {number} factor Above 1 zooms in.
 * @param {number} anchor The time that stays where it is.
 */
export function zoomAt(factor, anchor) {
  fitted = false;
  jumpTo(zoomed(state.view, factor, anchor));
}

/** @param {number} factor Above 1 zooms in, on the playhead if that is in view. */
export function zoom(factor) {
  const view = target ?? state.view;
  fitted = false;
  glideTo(zoomed(view, factor, contains(view, state.at) ? state.at : (view.from + view.to) / 2));
}

/** @param {number} from */
export function panTo(from) {
  fitted = false;
  jumpTo(withinDay(from, length(state.view)));
}

function fittingView() {
  const recorded = recordedSpan();
  if (!recorded) return state.day;
  const margin = length(recorded) * 0.015;
  const growing = state.status?.live && contains(state.day, state.status.last ?? 0);
  const roomToGrow = growing ? Math.max(2 * margin, MINUTE / 4) : 0;
  return withinDay(recorded.from - margin, length(recorded) + 2 * margin + roomToGrow);
}

export function fitView() {
  fitted = true;
  glideTo(fittingView());
}

/**
 * Pans, if need be, to bring the playhead into view.
 * @param {number} [place] Where it is to be: 0 at the left edge, 1 at the right.
 */
export function revealPlayhead(place = 0.5) {
  const view = target ?? state.view;
  if (contains(view, state.at)) return;
  glideTo(withinDay(state.at - place * length(view), length(view)));
}

async function loadOverview() {
  overviewRequest.abort();
  overviewRequest = new AbortController();
  if (state.connection !== "ready") return;
  const overview = await fetchTimeline(state.day, OVERVIEW_BUCKETS, overviewRequest.signal);
  // The applications that were used most get the first choice of colour.
  for (const { app } of overview.apps) hueOf(app);
  const first = !state.overview;
  update({ overview });
  const outgrown = (recordedSpan()?.to ?? 0) > state.view.to && state.motion !== "scrubbing";
  if (fitted && first) jumpTo(fittingView());
  else if (fitted && outgrown) glideTo(fittingView());
}

async function loadDetail() {
  detailRequest.abort();
  detailRequest = new AbortController();
  if (state.connection !== "ready") return;
  const bucket = Math.ceil(
    Math.max(BUCKET_PIXELS * timePerPixel(), MIN_BUCKET_MS, length(state.view) / MAX_BUCKETS),
  );
  // Buckets at fixed times keep their heights while the view pans.
  const from = Math.floor(state.view.from / bucket) * bucket;
  const buckets = Math.ceil((state.view.to - from) / bucket);
  const span = { from, to: from + buckets * bucket };
  update({ detail: await fetchTimeline(span, buckets, detailRequest.signal) });
}

function loadDetailSoon() {
  clearTimeout(refetchTimer);
  refetchTimer = setTimeout(() => loadDetail().catch(report), REFETCH_MS);
}

export function startView() {
  watch(["at"], () => {
    if (contains(state.day, state.at)) return;
    const day = dayOf(state.at);
    fitted = true;
    detailRequest.abort();
    update({ day, overview: null, detail: null });
    jumpTo(day);
  });
  watch(["generation"], () => {
    detailRequest.abort();
    update({ overview: null, detail: null });
  });
  watch(["day", "status", "generation", "connection"], () => loadOverview().catch(report));
  watch(["view", "overview"], loadDetailSoon);
  onResize(timeline, () => {
    width = timeline.clientWidth || width;
    loadDetailSoon();
  });
}
