// A month's grid, with each day shaded by how much was recorded.

import { byId, create, createButton, onClick, showBeside, typed } from "./dom.js";
import { goToDate } from "./navigation.js";
import { state } from "./state.js";
import { fullDate, isoDate, monthAndYear, weekday } from "./time.js";

const WEEKS = 6;

const dialog = typed("calendar", HTMLDialogElement);
const grid = byId("calendar-days");
/** The day that has the focus. Its month is the one shown. */
let cursor = new Date();

/** 0 for Sunday, 1 for Monday, which is also the answer where the browser cannot tell. */
function firstWeekday() {
  /** @type {Intl.Locale & {getWeekInfo?: () => {firstDay: number}}} */
  const locale = new Intl.Locale(fullDate.resolvedOptions().locale);
  return (locale.getWeekInfo?.().firstDay ?? 1) % 7;
}

/** @param {Date} date */
const columnOf = (date) => (date.getDay() - firstWeekday() + 7) % 7;

/** @param {number} day Of the cursor's month; it may reach into another. */
const dateOf = (day) => new Date(cursor.getFullYear(), cursor.getMonth(), day, 12);

/** @param {number} months */
function monthsLater(months) {
  const lastDay = new Date(cursor.getFullYear(), cursor.getMonth() + months + 1, 0, 12);
  lastDay.setDate(Math.min(cursor.getDate(), lastDay.getDate()));
  return lastDay;
}

/**
 * @param {Date} date
 * @param {number} amount From 0 to 1.
 */
function dayCell(date, amount) {
  const iso = isoDate(date.getTime());
  const cell = createButton(String(date.getDate()), () => {
    dialog.close();
    goToDate(iso);
  });
  cell.className = amount ? "recorded" : "";
  cell.classList.toggle("other-month", date.getMonth() !== cursor.getMonth());
  cell.style.setProperty("--amount", String(amount));
  cell.dataset.date = iso;
  cell.tabIndex = iso === isoDate(cursor.getTime()) ? 0 : -1;
  cell.ariaLabel = `${fullDate.format(date)}, ${amount ? "recorded" : "nothing recorded"}`;
  cell.ariaPressed = String(iso === isoDate(state.at));
  if (iso === isoDate(Date.now())) cell.ariaCurrent = "date";
  return cell;
}

/** @param {Date} date */
function showMonthOf(date) {
  cursor = date;
  const files = new Map(state.days.map((day) => [day.date, day.files]));
  const most = Math.max(1, ...files.values());
  const first = 1 - columnOf(dateOf(1));
  const dates = Array.from({ length: 7 * WEEKS }, (_, index) => dateOf(first + index));
  byId("calendar-month").textContent = monthAndYear.format(cursor);
  grid.replaceChildren(
    ...dates.slice(0, 7).map((day) => create("span", "quiet", weekday.format(day))),
    ...dates.map((day) => dayCell(day, (files.get(isoDate(day.getTime())) ?? 0) / most)),
  );
}

function focusCursor() {
  const cell = grid.querySelector('[tabindex="0"]');
  if (cell instanceof HTMLElement) cell.focus();
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const day = cursor.getDate();
  const date = {
    ArrowLeft: dateOf(day - 1),
    ArrowRight: dateOf(day + 1),
    ArrowUp: dateOf(day - 7),
    ArrowDown: dateOf(day + 7),
    Home: dateOf(day - columnOf(cursor)),
    End: dateOf(day - columnOf(cursor) + 6),
    PageUp: monthsLater(-1),
    PageDown: monthsLater(1),
  }[event.key];
  if (!date) return;
  event.preventDefault();
  showMonthOf(date);
  focusCursor();
}

export function openCalendar() {
  showMonthOf(new Date(state.at));
  showBeside(dialog, byId("calendar-button"));
  focusCursor();
}

export function startCalendar() {
  onClick("calendar-button", openCalendar);
  onClick("previous-month", () => showMonthOf(monthsLater(-1)));
  onClick("next-month", () => showMonthOf(monthsLater(1)));
  dialog.addEventListener("keydown", onKey);
}
