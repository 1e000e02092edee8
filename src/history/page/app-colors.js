// A colour for each application.

import { create } from "./dom.js";

/** OKLCH hues that are easy to tell apart. */
const HUES = [258, 160, 68, 300, 210, 345, 132, 38];

/** @type {Map<string, number>} */
const assigned = new Map();

/** Hues that are nearer than this are used together only when no others are left. */
const CLEAR_DISTANCE = 45;

/**
 * The name picks the hue, so that it is the same every day. If another application has taken that
 * hue or one near it, the next is used.
 * @param {string} app
 */
export function hueOf(app) {
  const known = assigned.get(app);
  if (known !== undefined) return known;
  let hash = 0;
  for (const character of app) hash = (hash * 31 + (character.codePointAt(0) ?? 0)) % 65_521;
  const choices = HUES.map((_, index) => HUES[(hash + index) % HUES.length]);
  const firstApart = (/** @type {number} */ degrees) =>
    choices.find((choice) =>
      [...assigned.values()].every((it) => Math.abs(it - choice) >= degrees),
    );
  const hue = firstApart(CLEAR_DISTANCE) ?? firstApart(1) ?? choices[0];
  assigned.set(app, hue);
  return hue;
}

/**
 * The application's name after a dot of its colour.
 * @param {string} app
 */
export function appLabel(app) {
  const label = create("span", "app", create("bdi", "", app));
  label.style.setProperty("--hue", String(hueOf(app)));
  return label;
}
