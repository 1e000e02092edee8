// The search box, its filters, and paging.

import { fetchResults } from "./api.js";
import { button, byId, onClick, typed } from "./dom.js";
import { choose, chooseAdjacent } from "./results.js";
import {
  beforeTyping,
  noResults,
  nothingIndexed,
  notReadYet,
  searchFailed,
} from "./search-advice.js";
import { state, update, watch } from "./state.js";
import { isSilent, messageOf } from "./toast.js";

/** @import { Result, Search } from "./api.js" */

const DEBOUNCE_MS = 120;
/** Pages of one search differ by this much at most where they meet. */
const JOIN_MS = 1;

const input = typed("search", HTMLInputElement);
const appFilter = typed("app-filter", HTMLSelectElement);
const timeFilter = typed("time-filter", HTMLSelectElement);
const panel = byId("search-panel");
/** @type {Set<string>} The applications that the filter offers. */
const apps = new Set();
/** @type {Search | null} The search that the results belong to. */
let search = null;
/** @type {number | null} Where the next page ends. */
let more = null;
let searching = false;
let failure = "";
let searchRequest = new AbortController();
let timer = 0;

export const isSearchOpen = () => !panel.hidden;

function advice() {
  const { status } = state;
  if (failure) return searchFailed(failure);
  if (!status || state.results.length) return [];
  if (!status.indexed) return nothingIndexed(status);
  if (!search) return beforeTyping();
  return searching ? [] : noResults(status, Boolean(search.app) || "from" in search);
}

/**
 * Leaves equal content alone, so that a command in it can be selected while the status is polled.
 * @param {HTMLElement} element
 * @param {(Node | string)[]} content
 */
function setContent(element, content) {
  const text = content.map((part) => (typeof part === "string" ? part : part.textContent));
  if (element.textContent !== text.join("")) element.replaceChildren(...content);
}

function showPanel() {
  const count = state.results.length;
  const amount = `${count}${more === null ? "" : "+"} ${count === 1 && !more ? "result" : "results"}`;
  setContent(byId("result-count"), [count ? amount : "Search"]);
  setContent(byId("search-advice"), advice());
  const unread = state.status?.indexed ? state.status.unread : 0;
  setContent(byId("unread"), unread ? notReadYet(unread) : []);
  byId("more").hidden = more === null || !count;
  button("more").disabled = searching;
  panel.ariaBusy = String(searching);
}

/** @param {{app: string | null}[]} items */
function offerApps(items) {
  const before = apps.size;
  for (const { app } of items) if (app) apps.add(app);
  if (apps.size === before && appFilter.length === apps.size + 1) return;
  const { value } = appFilter;
  const names = [...apps].sort((one, other) => one.localeCompare(other));
  appFilter.length = 1;
  appFilter.append(...names.map((app) => new Option(app, app)));
  appFilter.value = value;
}

/**
 * A result that was cut in two by the end of a page becomes one again.
 * @param {Result[]} newer
 * @param {Result[]} older
 */
function joined(newer, older) {
  const last = newer.at(-1);
  const [first, ...rest] = older;
  const cut = last && first?.line === last.line && Math.abs(first.to - last.from) <= JOIN_MS;
  if (!cut) return [...newer, ...older];
  last.from = first.from;
  return [...newer, ...rest];
}

/**
 * Fetches until there is something to add, since a page can be empty and still have more.
 * @param {Search} page
 * @param {Result[]} kept
 */
async function loadPage(page, kept) {
  searchRequest.abort();
  searchRequest = new AbortController();
  const { signal } = searchRequest;
  searching = true;
  failure = "";
  showPanel();
  let results = kept;
  try {
    let to = page.to;
    do {
      const answer = await fetchResults({ ...page, to }, signal);
      results = joined(results, answer.results);
      more = answer.more;
      to = more ?? undefined;
    } while (more !== null && results.length === kept.length);
  } catch (error) {
    if (signal.aborted) return;
    failure = isSilent(error)
      ? "It will be tried again when the server is back."
      : messageOf(error);
  }
  searching = false;
  offerApps(results);
  update({ results, chosen: kept.length ? state.chosen : null });
  showPanel();
}

async function loadMore() {
  if (search && more !== null && !searching) await loadPage({ ...search, to: more }, state.results);
}

async function runSearch() {
  clearTimeout(timer);
  timer = 0;
  const q = input.value.trim();
  const span = { day: state.day, stretch: state.stretch }[timeFilter.value];
  const app = appFilter.value || undefined;
  search = q || app ? { q, app, ...span } : null;
  more = null;
  update({ query: q });
  if (search) return loadPage(search, []);
  searchRequest.abort();
  searching = false;
  failure = "";
  update({ results: [], chosen: null });
  showPanel();
}

function searchSoon() {
  searchRequest.abort();
  clearTimeout(timer);
  timer = setTimeout(runSearch, DEBOUNCE_MS);
}

/** @param {boolean} open */
function setOpen(open) {
  panel.hidden = !open;
  input.ariaExpanded = String(open);
  showPanel();
}

export function focusSearch() {
  input.focus();
  input.select();
}

export function closeSearch() {
  input.value = "";
  appFilter.value = "";
  timeFilter.value = "any";
  runSearch();
  setOpen(false);
  byId("stage").focus();
}

/**
 * Lists when an application was in use on this day.
 * @param {string} app
 */
export function searchApp(app) {
  offerApps([{ app }]);
  input.value = "";
  appFilter.value = app;
  timeFilter.value = "day";
  setOpen(true);
  runSearch();
}

/** @param {-1 | 1} direction Down the list is 1. */
export async function stepResult(direction) {
  if (direction > 0 && state.chosen === state.results.at(-1)) await loadMore();
  chooseAdjacent(direction);
}

/** Goes to a result, and leaves the box so that the single keys work again. */
async function accept() {
  if (timer || searching) await runSearch();
  if (!state.results.length) return;
  choose(state.chosen ?? state.results[0]);
  byId("results").focus({ preventScroll: true });
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  if (event.isComposing) return;
  const action = {
    ArrowDown: () => stepResult(1),
    ArrowUp: () => stepResult(-1),
    Enter: accept,
    Escape: closeSearch,
  }[event.key];
  if (!action) return;
  event.preventDefault();
  action();
}

function followStretch() {
  typed("stretch-option", HTMLOptionElement).disabled = !state.stretch;
  if (timeFilter.value !== "stretch") return;
  if (!state.stretch) timeFilter.value = "any";
  searchSoon();
}

function dropForgotten() {
  apps.clear();
  offerApps([{ app: appFilter.value }]);
  update({ results: [], chosen: null });
  runSearch();
}

export function startSearch() {
  input.addEventListener("focus", () => setOpen(true));
  input.addEventListener("input", searchSoon);
  input.addEventListener("keydown", onKey);
  appFilter.addEventListener("change", runSearch);
  timeFilter.addEventListener("change", runSearch);
  onClick("more", loadMore);
  onClick("close-search", closeSearch);
  watch(["overview"], () => offerApps(state.overview?.apps ?? []));
  watch(["day"], () => timeFilter.value === "day" && searchSoon());
  watch(["stretch"], followStretch);
  watch(["generation"], dropForgotten);
  watch(["connection"], () => state.connection === "ready" && failure && runSearch());
  watch(["status"], showPanel);
}
