// The server's API. Times are whole milliseconds since 1970; boxes are in the screen's pixels.

import { request } from "./access.js";

/** @import { Span } from "./time.js" */

/**
 * @typedef {object} Status
 * @property {string} directory
 * @property {string | null} config
 * @property {number | null} first The earliest moment that has a picture.
 * @property {number | null} last
 * @property {boolean} live
 * @property {boolean} titles
 * @property {boolean} text
 * @property {boolean} tesseract
 * @property {boolean} ffmpeg
 * @property {boolean} indexed Whether search has anything to look in.
 * @property {number} unread Finished recordings whose text has not been read.
 * @property {string} revision Changes when something is forgotten.
 */

/** @typedef {{date: string, files: number}} Day */
/** @typedef {{x: number, y: number, width: number, height: number}} Box */
/** @typedef {{app: string | null, title: string | null}} FocusedWindow */

/**
 * @typedef {object} Timeline
 * @property {number} from
 * @property {number} to
 * @property {[number, number][]} recorded
 * @property {[number, number][]} sound What of that was recorded with sound.
 * @property {number[]} activity From 0 to 1, for equal parts of the time.
 * @property {(Span & FocusedWindow)[]} windows
 * @property {{app: string, duration: number}[]} apps Longest first.
 */

/**
 * @typedef {object} Picture
 * @property {ImageBitmap} bitmap
 * @property {boolean} exact Whether it is lossless and has the screen's size.
 * @property {number} from When it came onto the screen.
 * @property {number} to When it left.
 * @property {number | null} previous A time of the picture before it, across gaps.
 * @property {number | null} next
 * @property {number} width Of the screen, whatever the bitmap's size.
 * @property {number} height
 * @property {Box} crop The part of the screen that the bitmap shows.
 */

/**
 * @typedef {object} PictureOptions
 * @property {"png" | "jpeg"} [format]
 * @property {number} [width]
 * @property {number} [within] How far from the time a cheaper picture may be.
 * @property {string} [crop]
 * @property {1} [background] Uses the second decoder, so that the first keeps its place.
 */

/**
 * @typedef {object} Gap
 * @property {number} at
 * @property {number | null} previous
 * @property {number | null} next
 * @property {string} [error] Set when a recording is there, but gave no picture.
 */

/** @typedef {Box & {words: {text: string, x: number, width: number}[]}} Line */

/**
 * @typedef {object} ScreenText
 * @property {"exact" | "approximate" | "unread"} state
 * @property {FocusedWindow | null} window
 * @property {Line[]} lines
 * @property {Box[]} marks
 */

/**
 * @typedef {object} Result
 * @property {number} from
 * @property {number} to
 * @property {number} at
 * @property {string} line
 * @property {{text: string, matches: boolean}[]} parts
 * @property {"screen" | "title"} source
 * @property {string | null} app
 * @property {string | null} title
 * @property {Box[]} marks
 */

/** @typedef {{q: string, app?: string, from?: number, to?: number}} Search */

/**
 * @param {string} name
 * @param {Record<string, string | number | undefined>} parameters
 * @param {AbortSignal} [signal]
 */
function get(name, parameters = {}, signal = undefined) {
  const query = new URLSearchParams();
  for (const [key, value] of Object.entries(parameters)) {
    if (value === undefined) continue;
    query.set(key, typeof value === "number" ? String(Math.round(value)) : value);
  }
  return request(`/api/${name}${query.size ? "?" : ""}${query}`, undefined, signal);
}

/** @returns {Promise<Status>} */
export async function fetchStatus() {
  return (await get("status")).json();
}

/** @returns {Promise<Day[]>} */
export async function fetchDays() {
  return (await (await get("days")).json()).days;
}

/**
 * @param {Span} span
 * @param {number} buckets
 * @param {AbortSignal} [signal]
 * @returns {Promise<Timeline>}
 */
export async function fetchTimeline({ from, to }, buckets, signal) {
  const response = await get("timeline", { from, to, buckets }, signal);
  return { ...(await response.json()), from, to };
}

/**
 * The caller closes the bitmap.
 * @param {number} at
 * @param {PictureOptions} options
 * @returns {Promise<Picture>}
 */
export async function fetchPicture(at, options) {
  const response = await get("picture", { at, ...options });
  const numbers = (/** @type {string} */ name) =>
    response.headers.get(`Picture-${name}`)?.split(/[x,]/).map(Number);
  const bitmap = await createImageBitmap(await response.blob(), { colorSpaceConversion: "none" });
  const [width, height] = numbers("Size") ?? [bitmap.width, bitmap.height];
  const crop = numbers("Crop") ?? [0, 0, width, height];
  return {
    bitmap,
    exact: Object.keys(options).length === 0,
    from: numbers("From")?.[0] ?? at,
    to: numbers("Until")?.[0] ?? at + 1,
    previous: numbers("Previous")?.[0] ?? null,
    next: numbers("Next")?.[0] ?? null,
    width,
    height,
    crop: { x: crop[0], y: crop[1], width: crop[2], height: crop[3] },
  };
}

/** @param {number} at */
export async function fetchPng(at) {
  return (await get("picture", { at })).blob();
}

/** The samples a second of {@link fetchSound}. */
export const SAMPLE_RATE = 48_000;

/**
 * The sound from `from` up to `until`, as 16-bit little-endian stereo; none for silence.
 * @param {Span} span
 * @param {AbortSignal} signal
 * @returns {Promise<{pcm: DataView, until: number}>}
 */
export async function fetchSound({ from, to }, signal) {
  const response = await get("sound", { from, to }, signal);
  const until = Number(response.headers.get("Sound-Until"));
  return { pcm: new DataView(await response.arrayBuffer()), until };
}

/**
 * The text that the server has already.
 * @param {number} at
 * @param {string} q
 * @param {AbortSignal} signal
 * @returns {Promise<ScreenText>}
 */
export async function fetchText(at, q, signal) {
  return (await get("text", { at, q: q || undefined }, signal)).json();
}

/**
 * Has the server read the picture, which takes about a second.
 * @param {number} at
 * @param {string} q
 * @returns {Promise<ScreenText>}
 */
export async function readText(at, q) {
  return (await request("/api/read", { at, q })).json();
}

/**
 * @param {Search} search
 * @param {AbortSignal} signal
 * @returns {Promise<{results: Result[], more: number | null}>}
 */
export async function fetchResults(search, signal) {
  return (await get("search", search, signal)).json();
}

/**
 * @param {Span} span
 * @param {string} format
 * @param {AbortSignal} signal
 */
export async function fetchExport({ from, to }, format, signal) {
  const response = await request("/api/export", { from, to, format }, signal);
  const name = response.headers.get("Content-Disposition")?.match(/filename="?([^";]+)/)?.[1];
  return { name: name ?? `deskreel.${format}`, file: await response.blob() };
}

/**
 * @param {Span} span
 * @returns {Promise<number>} How many milliseconds of recordings were removed.
 */
export async function forget({ from, to }) {
  return (await (await request("/api/forget", { from, to })).json()).removed;
}
