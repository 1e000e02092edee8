// Where the timeline's ticks go: at round times of the local clock.

import {
  HOUR,
  length,
  MINUTE,
  SECOND,
  toMillisecond,
  toMinute,
  toSecond,
  wallClock,
} from "./time.js";

/** @import { Span } from "./time.js" */

/** Pairs of the time between labelled ticks and the time between all ticks. */
const STEPS = [
  [100, 20],
  [200, 100],
  [500, 100],
  [SECOND, 200],
  [2 * SECOND, 500],
  [5 * SECOND, SECOND],
  [10 * SECOND, 2 * SECOND],
  [15 * SECOND, 5 * SECOND],
  [30 * SECOND, 5 * SECOND],
  [MINUTE, 15 * SECOND],
  [2 * MINUTE, 30 * SECOND],
  [5 * MINUTE, MINUTE],
  [10 * MINUTE, 2 * MINUTE],
  [15 * MINUTE, 5 * MINUTE],
  [30 * MINUTE, 10 * MINUTE],
  [HOUR, 15 * MINUTE],
  [2 * HOUR, 30 * MINUTE],
  [3 * HOUR, HOUR],
  [6 * HOUR, HOUR],
];
const LABEL_PIXELS = 104;

/**
 * @param {Span} view
 * @param {number} width In pixels.
 * @returns {{at: number, label: string | null}[]}
 */
export function ticks(view, width) {
  const needed = (length(view) / width) * LABEL_PIXELS;
  const [major, minor] = STEPS.find(([step]) => step >= needed) ?? STEPS[STEPS.length - 1];
  let format = toMinute;
  if (major < MINUTE) format = major < SECOND ? toMillisecond : toSecond;
  // Every time zone is a multiple of 15 minutes from UTC, so these steps meet each round local
  // time, also after the clocks change.
  const step = (15 * MINUTE) % minor === 0 ? minor : MINUTE;
  const found = [];
  for (let at = Math.ceil(view.from / step) * step; at <= view.to; at += step) {
    const wall = wallClock(at);
    if (wall % minor === 0) found.push({ at, label: wall % major ? null : format.format(at) });
  }
  return found;
}
