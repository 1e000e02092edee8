// Below the timeline: the whole day as a scroll bar, and the time spent in each application.

import { appLabel } from "./app-colors.js";
import { byId, create, drag, percent } from "./dom.js";
import { searchApp } from "./search.js";
import { state, watch } from "./state.js";
import { contains, durationName, length } from "./time.js";
import { panTo } from "./view.js";

/** @import { Span } from "./time.js" */

const MAX_APPS = 12;

const bar = byId("day-bar");
let legendContent = "";

/**
 * @param {HTMLElement} element
 * @param {Span} span
 */
function placeInDay(element, span) {
  element.style.left = percent((span.from - state.day.from) / length(state.day));
  element.style.width = percent(length(span) / length(state.day));
  return element;
}

/** @param {PointerEvent} down */
function dragView(down) {
  const box = bar.getBoundingClientRect();
  const timeOf = (/** @type {PointerEvent} */ event) =>
    state.day.from + ((event.clientX - box.left) / box.width) * length(state.day);
  const onThumb = contains(state.view, timeOf(down));
  const grip = onThumb ? timeOf(down) - state.view.from : length(state.view) / 2;
  const move = (/** @type {PointerEvent} */ event) => panTo(timeOf(event) - grip);
  move(down);
  drag(bar, down, move);
}

function showDay() {
  const recorded = state.overview?.recorded ?? [];
  const pieces = recorded.map(([from, to]) => placeInDay(create("i"), { from, to }));
  byId("day-recorded").replaceChildren(...pieces);

  const total = recorded.reduce((sum, [from, to]) => sum + to - from, 0);
  byId("day-total").textContent = total ? `${durationName(total)} recorded` : "";
  const apps = (state.overview?.apps ?? [])
    .slice(0, MAX_APPS)
    .map(({ app, duration }) => [app, durationName(duration)]);
  // Rebuilding at every poll would take the focus from a button.
  if (JSON.stringify(apps) === legendContent) return;
  legendContent = JSON.stringify(apps);
  const entries = apps.map(([app, duration]) => {
    const entry = create("button", "", appLabel(app), create("span", "quiet", duration));
    entry.addEventListener("click", () => searchApp(app));
    entry.title = "List when this application was in use";
    return entry;
  });
  byId("apps").replaceChildren(...entries);
}

export function startDaySummary() {
  bar.addEventListener("pointerdown", dragView);
  watch(["overview"], showDay);
  watch(["view"], () => placeInDay(byId("day-thumb"), state.view));
}
