// The list of search results, and choosing among them.

import { appLabel } from "./app-colors.js";
import { byId, clamp, create } from "./dom.js";
import { goTo } from "./navigation.js";
import { state, update, watch } from "./state.js";
import { addThumbnail, dropThumbnails } from "./thumbnails.js";
import { dayName, durationName, isoDate, length, SECOND, toSecond } from "./time.js";

/** @import { Result } from "./api.js" */

/** How much of a line is kept before its first match, so that the match is in view. */
const LEAD_CHARACTERS = 36;

const list = byId("results");
/** @type {Map<Result, HTMLElement>} */
const rows = new Map();

/** @param {Result} result */
function lineOf({ parts, line }) {
  const pieces = parts.map(({ text, matches }, index) => {
    if (matches) return create("mark", "", text);
    const characters = [...text];
    const tooLong = index === 0 && parts.length > 1 && characters.length > LEAD_CHARACTERS;
    return tooLong ? `…${characters.slice(-LEAD_CHARACTERS).join("")}` : text;
  });
  return create("bdi", "line", ...(pieces.length ? pieces : [line]));
}

/** @param {Result} result */
function timeOf(result) {
  const duration = length(result) >= SECOND ? ` · ${durationName(length(result))}` : "";
  return toSecond.format(result.from) + duration;
}

/** @param {Result} result */
function rowOf(result) {
  const thumbnail = create("canvas", "thumbnail");
  thumbnail.width = 1;
  thumbnail.height = 1;
  addThumbnail(thumbnail, result);
  const app = result.app ? appLabel(result.app) : "";
  const title = result.source === "title" ? "" : (result.title ?? "");
  const details = create("div", "details", app, create("bdi", "title", title), create("time"));
  const row = create("div", "result", thumbnail, lineOf(result), details);
  row.classList.toggle("whole-screen", result.marks.length === 0);
  row.id = `result-${rows.size}`;
  row.role = "option";
  row.ariaSelected = "false";
  row.addEventListener("click", () => choose(result));
  return row;
}

/**
 * The group of a day. Results come in order, so it is the last group or a new one.
 * @param {number} at
 */
function groupOf(at) {
  const last = list.lastElementChild;
  if (last instanceof HTMLElement && last.dataset.day === isoDate(at)) return last;
  const heading = create("div", "day-heading", dayName(at));
  heading.ariaHidden = "true";
  const group = create("div", "", heading);
  group.role = "group";
  group.ariaLabel = dayName(at);
  group.dataset.day = isoDate(at);
  list.append(group);
  return group;
}

function showResults() {
  const extended = state.results.length > 0 && rows.has(state.results[0]);
  if (!extended) {
    dropThumbnails();
    rows.clear();
    list.replaceChildren();
    byId("search-body").scrollTop = 0;
  }
  for (const result of state.results) {
    const row = rows.get(result) ?? groupOf(result.at).appendChild(rowOf(result));
    rows.set(result, row);
    // The next page may have made a result longer.
    row.querySelector("time")?.replaceChildren(timeOf(result));
  }
}

function showChosen() {
  for (const [result, row] of rows) row.ariaSelected = String(result === state.chosen);
  const row = state.chosen && rows.get(state.chosen);
  row?.scrollIntoView({ block: "nearest" });
  for (const owner of [list, byId("search")]) {
    if (row) owner.setAttribute("aria-activedescendant", row.id);
    else owner.removeAttribute("aria-activedescendant");
  }
}

/** @param {Result} result */
export function choose(result) {
  goTo(result.at);
  update({ chosen: result });
}

/** @param {-1 | 1} direction Down the list is 1. */
export function chooseAdjacent(direction) {
  const { results, chosen } = state;
  const index = chosen ? results.indexOf(chosen) + direction : 0;
  if (results.length) choose(results[clamp(index, 0, results.length - 1)]);
}

export function startResults() {
  watch(["results"], showResults);
  watch(["chosen"], showChosen);
  list.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && state.results.length) choose(state.chosen ?? state.results[0]);
  });
}
