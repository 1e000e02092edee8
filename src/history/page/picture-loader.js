// Keeps the picture up with the playhead. One request is in flight at a time, and the next one is
// always for the latest position, so a slow server skips pictures and never falls behind.

import { ServerError } from "./access.js";
import { fetchPicture } from "./api.js";
import { byId } from "./dom.js";
import { PictureCache } from "./picture-cache.js";
import { state, update, watch } from "./state.js";
import { contains } from "./time.js";
import { isSilent, messageOf } from "./toast.js";
import { timePerPixel } from "./view.js";

/** @import { Gap, Picture, PictureOptions } from "./api.js" */
/** @typedef {"rough" | "video" | "exact"} Quality */

/** How long the hand must rest while scrubbing before the exact picture is fetched. */
const REST_MS = 180;

const cache = new PictureCache();
/** @type {Quality | null} What is to be fetched next. */
let wanted = null;
/** @type {Promise<void> | null} */
let loading = null;
/** Whether the answer in flight came too late: the playhead's picture is already shown. */
let overtaken = false;
let restTimer = 0;

/**
 * @param {Quality} quality
 * @returns {PictureOptions}
 */
function optionsFor(quality) {
  if (quality === "rough") return { format: "jpeg", width: 960, within: 4 * timePerPixel() };
  return quality === "video" ? { format: "jpeg" } : {};
}

/**
 * @param {Picture} picture
 * @param {number} at
 */
function show(picture, at) {
  const same = state.shown?.picture === picture && state.shown.at === at;
  if (!same) update({ shown: { picture, at }, gap: null });
}

/**
 * Shows the playhead's picture if one of this quality is at hand.
 * @param {Quality} quality
 */
function showHeld(quality) {
  let held = cache.exact(state.at);
  // The newest picture's `next` is out of date as soon as more has been recorded.
  if (quality === "exact" && held?.next === null) {
    if (state.status?.live || !contains(held, state.status?.last ?? 0)) return false;
  }
  if (quality !== "exact")
    held ??= quality === "rough" ? cache.nearest(state.at) : state.shown?.picture;
  if (!held || !contains(held, state.at)) return false;
  show(held, state.at);
  return true;
}

/**
 * @param {unknown} error
 * @param {number} at
 * @returns {Gap}
 */
function gapFrom(error, at) {
  const body = error instanceof ServerError ? error.body : undefined;
  const gap = { at, previous: body?.previous ?? null, next: body?.next ?? null };
  const nothingRecorded = error instanceof ServerError && error.status === 404;
  return nothingRecorded ? gap : { ...gap, error: messageOf(error) };
}

/** @param {Quality} quality */
async function fetchAndShow(quality) {
  const { at, generation } = state;
  overtaken = false;
  try {
    const picture = await fetchPicture(at, optionsFor(quality));
    if (generation !== state.generation) return picture.bitmap.close();
    if (quality !== "video") cache.add(picture);
    const handMovedOn = state.motion === "scrubbing" && state.at !== at;
    if (!overtaken) show((handMovedOn && cache.nearest(state.at)) || picture, at);
    // Playing would push everything else out of the cache. The canvas keeps its own copy.
    if (quality === "video") picture.bitmap.close();
  } catch (error) {
    if (isSilent(error) || overtaken || generation !== state.generation) return;
    update({ gap: gapFrom(error, at), shown: null });
  }
}

async function fetchWanted() {
  while (wanted) {
    const quality = wanted;
    wanted = null;
    if (showHeld(quality)) continue;
    byId("stage").ariaBusy = String(quality === "exact");
    await fetchAndShow(quality);
  }
  byId("stage").ariaBusy = "false";
}

/** @param {Quality} quality */
function want(quality) {
  if (state.connection !== "ready") return;
  overtaken = showHeld(quality);
  wanted = overtaken ? null : quality;
  if (!wanted || loading) return;
  loading = fetchWanted().finally(() => {
    loading = null;
    if (wanted) want(wanted);
  });
}

function followPlayhead() {
  clearTimeout(restTimer);
  if (state.motion !== "scrubbing") return want(state.motion === "playing" ? "video" : "exact");
  const nearest = cache.nearest(state.at);
  // In a gap the nearest picture would flicker against the notice.
  if (nearest && !state.gap && nearest !== state.shown?.picture) {
    show(nearest, contains(nearest, state.at) ? state.at : nearest.from);
  }
  want("rough");
  restTimer = setTimeout(() => want("exact"), REST_MS);
}

/** Waits for the exact picture at the playhead, or for the news that there is none. */
export async function settlePicture() {
  want("exact");
  while (loading) await loading;
}

export function startPictureLoader() {
  watch(["generation"], () => {
    cache.clear();
    update({ shown: null, gap: null });
  });
  watch(["at", "motion", "generation", "connection"], followPlayhead);
  // A gap at the end may have been recorded since.
  watch(["status"], () => state.gap?.next === null && followPlayhead());
}
