// Local days, and times as people read them.

/** @typedef {{from: number, to: number}} Span `to` is the first moment after it. */

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;

/** @param {Intl.DateTimeFormatOptions} options */
const format = (options) => new Intl.DateTimeFormat(undefined, options);

export const toMinute = format({ hour: "numeric", minute: "2-digit" });
export const toSecond = format({ timeStyle: "medium" });
export const toMillisecond = format({
  hour: "numeric",
  minute: "2-digit",
  second: "2-digit",
  fractionalSecondDigits: 3,
});
export const fullDate = format({ dateStyle: "full" });
export const dateAndTime = format({ dateStyle: "medium", timeStyle: "medium" });
export const monthAndYear = format({ month: "long", year: "numeric" });
export const weekday = format({ weekday: "short" });
const dateThisYear = format({ weekday: "short", month: "short", day: "numeric" });
const dateOtherYear = format({ dateStyle: "medium" });

/**
 * @param {Span} span
 * @param {number} at
 */
export const contains = (span, at) => span.from <= at && at < span.to;

/** @param {Span} span */
export const length = (span) => span.to - span.from;

/**
 * The local day of a moment. It has 23 or 25 hours when the clocks change.
 * @param {number} at
 * @returns {Span}
 */
export function dayOf(at) {
  const date = new Date(at);
  const midnight = (/** @type {number} */ later) =>
    new Date(date.getFullYear(), date.getMonth(), date.getDate() + later).getTime();
  return { from: midnight(0), to: midnight(1) };
}

/**
 * The local date, as in "2026-12-25".
 * @param {number} at
 */
export function isoDate(at) {
  return isoLocal(at).slice(0, 10);
}

/**
 * The local date and time, as in "2026-12-25T14:32:10".
 * @param {number} at
 */
export function isoLocal(at) {
  return new Date(wallClock(at)).toISOString().slice(0, 19);
}

/**
 * The moment at which a clock in UTC shows what the local clock shows at `at`.
 * @param {number} at
 */
export const wallClock = (at) => at - new Date(at).getTimezoneOffset() * MINUTE;

/** @param {string} date As in "2026-12-25". */
export const noonOf = (date) => new Date(`${date}T12:00`).getTime();

/**
 * "Today", "Yesterday" or a short date.
 * @param {number} at
 */
export function dayName(at) {
  const today = dayOf(Date.now());
  const sameYear = new Date(at).getFullYear() === new Date().getFullYear();
  const date = (sameYear ? dateThisYear : dateOtherYear).format(at);
  if (contains(today, at)) return `Today · ${date}`;
  return contains(dayOf(today.from - 1), at) ? `Yesterday · ${date}` : date;
}

/**
 * The times of a span, with dates unless it lies within `day`.
 * @param {Span} span
 * @param {Span} day
 */
export function spanName({ from, to }, day) {
  return (contains(day, from) && contains(day, to) ? toSecond : dateAndTime).formatRange(from, to);
}

/**
 * As in "2 h 5 min", "3 min 20 s" or "0.4 s".
 * @param {number} milliseconds
 */
export function durationName(milliseconds) {
  if (milliseconds < 10 * SECOND) {
    return `${(milliseconds / SECOND).toLocaleString(undefined, { maximumFractionDigits: 1 })} s`;
  }
  const step = milliseconds < 10 * MINUTE ? SECOND : MINUTE;
  const rounded = Math.round(milliseconds / step) * step;
  const parts = [
    [Math.floor(rounded / HOUR), "h"],
    [Math.floor(rounded / MINUTE) % 60, "min"],
    [(rounded / SECOND) % 60, "s"],
  ];
  return parts.flatMap((part) => (part[0] ? part : [])).join(" ");
}
