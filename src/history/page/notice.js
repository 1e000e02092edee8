// What stands in for the picture when there is none, and the state of the whole page.

import { byId, create, createButton } from "./dom.js";
import { goTo } from "./navigation.js";
import { state, watch } from "./state.js";
import { contains, dateAndTime, toSecond } from "./time.js";

/** @import { Gap } from "./api.js" */

/**
 * @typedef {object} Notice
 * @property {string} headline
 * @property {string} [detail]
 * @property {string} [command] To be run in a terminal.
 * @property {number | null} [previous] A moment to offer going back to.
 * @property {number | null} [next]
 */

let shownNotice = "";

/**
 * @param {Gap} gap
 * @returns {Notice}
 */
function gapNotice({ error, previous, next }) {
  if (error) return { headline: "This moment cannot be shown", detail: error, previous, next };
  if (state.overview?.recorded.length === 0) {
    return { headline: "Nothing was recorded on this day", previous, next };
  }
  const detail = "Recording was off or paused, or this time was forgotten.";
  return { headline: "Nothing was recorded at this moment", detail, previous, next };
}

/** @returns {Notice | null} */
function currentNotice() {
  switch (state.connection) {
    case "loading":
      return { headline: "Opening your history" };
    case "denied":
      return {
        headline: "This page needs a new link",
        detail: "Its token is wrong or missing. To open your history, run this in a terminal:",
        command: "deskreel history",
      };
    case "offline":
      return {
        headline: "Waiting for deskreel",
        detail: "The server is not answering. This page keeps trying. If it was stopped, run:",
        command: "deskreel history",
      };
    case "empty":
      return {
        headline: "Your history starts here",
        detail: `There are no recordings in ${state.status?.directory} yet. To begin, run:`,
        command: "deskreel ctl start",
      };
    default:
      return state.gap && state.motion !== "playing" ? gapNotice(state.gap) : null;
  }
}

/** @param {number} at */
const timeName = (at) => (contains(state.day, at) ? toSecond : dateAndTime).format(at);

function showNotice() {
  const notice = currentNotice();
  const content = JSON.stringify([notice, state.day]);
  if (content === shownNotice) return;
  shownNotice = content;
  const element = byId("notice");
  element.hidden = !notice;
  if (!notice) return;
  const { headline, detail, command, previous, next } = notice;
  const actions = create("div", "actions");
  if (previous) actions.append(createButton(`← ${timeName(previous)}`, () => goTo(previous)));
  if (next) actions.append(createButton(`${timeName(next)} →`, () => goTo(next)));
  byId("notice-content").replaceChildren(
    create("h2", "", headline),
    detail ? create("p", "", detail) : "",
    command ? create("pre", "", command) : "",
    actions,
  );
}

export function startNotice() {
  watch(["connection"], () => {
    document.body.dataset.state = state.connection;
    for (const element of Array.from(document.querySelectorAll(".needs-server"))) {
      element.toggleAttribute("inert", state.connection !== "ready");
    }
  });
  watch(["connection", "gap", "motion", "overview", "day"], showNotice);
  showNotice();
}
