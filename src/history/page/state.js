// What the parts of the page share. They change it with `update` and follow it with `watch`.

/** @import { Day, Gap, Picture, Result, ScreenText, Status, Timeline } from "./api.js" */
/** @import { Span } from "./time.js" */

/**
 * @typedef {object} State
 * @property {"loading" | "ready" | "empty" | "denied" | "offline"} connection
 * @property {Status | null} status
 * @property {Day[]} days
 * @property {number} generation Grows when something was forgotten: all that is held must go.
 * @property {number} at The playhead.
 * @property {"resting" | "scrubbing" | "playing"} motion
 * @property {boolean} following Whether the playhead stays at the latest moment.
 * @property {number} speed
 * @property {boolean} skipStill
 * @property {boolean} muted
 * @property {number} volume From 0 to 1.
 * @property {Span} day The day of the playhead, from midnight to midnight.
 * @property {Span} view The part of the day that the timeline shows.
 * @property {Timeline | null} overview The whole day.
 * @property {Timeline | null} detail The view, as it was when last fetched.
 * @property {{picture: Picture, at: number} | null} shown With the time that was asked for.
 * @property {Gap | null} gap Set when the playhead has no picture.
 * @property {ScreenText | null} text The text at the playhead.
 * @property {Span | null} stretch What is marked for exporting or forgetting.
 * @property {string} query
 * @property {Result[]} results
 * @property {Result | null} chosen
 * @property {"light" | "dark"} theme
 */

/** @type {State} */
const current = {
  connection: "loading",
  status: null,
  days: [],
  generation: 0,
  at: 0,
  motion: "resting",
  following: false,
  speed: 1,
  skipStill: true,
  muted: false,
  volume: 1,
  day: { from: 0, to: 0 },
  view: { from: 0, to: 1 },
  overview: null,
  detail: null,
  shown: null,
  gap: null,
  text: null,
  stretch: null,
  query: "",
  results: [],
  chosen: null,
  theme: "dark",
};

/** @type {Readonly<State>} */
export const state = current;

/** @type {{keys: (keyof State)[], listener: () => void}[]} */
const watchers = [];

/**
 * Calls `listener` after every update that changes one of `keys`.
 * @param {(keyof State)[]} keys
 * @param {() => void} listener
 */
export function watch(keys, listener) {
  watchers.push({ keys, listener });
}

/** @param {Partial<State>} changes Values are compared by identity. */
export function update(changes) {
  const given = /** @type {(keyof State)[]} */ (Object.keys(changes));
  const changed = given.filter((key) => changes[key] !== current[key]);
  Object.assign(current, changes);
  for (const { keys, listener } of watchers) {
    if (keys.some((key) => changed.includes(key))) listener();
  }
}
