// The buttons and read-outs around the picture: day, window, clock and transport.

import { appLabel } from "./app-colors.js";
import { button, byId, create, onClick, setText, typed } from "./dom.js";
import { adjacentDate, goToNow, step, stepDay } from "./navigation.js";
import { SPEEDS, togglePlay } from "./player.js";
import { state, update, watch } from "./state.js";
import { dayName, toMillisecond } from "./time.js";
import { fitView, windowAt, zoom } from "./view.js";

const speed = typed("speed", HTMLSelectElement);

function showDay() {
  setText(byId("day-name"), state.at ? dayName(state.at) : "History");
  button("previous-day").disabled = !adjacentDate(-1);
  button("next-day").disabled = !adjacentDate(1);
}

function showClock() {
  const parts = toMillisecond.formatToParts(state.at);
  // The fraction and whatever follows it are small, from the decimal sign on.
  const split = parts.findIndex((part) => part.type === "fractionalSecond") - 1;
  const text = parts.map((part) => part.value);
  const small = create("small", "", text.slice(split).join(""));
  byId("clock").replaceChildren(text.slice(0, split).join(""), small);
}

function showWindow() {
  // The timeline leaves out windows that were focused only briefly; the text's is exact.
  const exact = state.motion === "resting" ? state.text?.window : null;
  const focused = state.gap ? null : (exact ?? windowAt(state.at));
  const app = byId("window-app");
  if (app.textContent !== (focused?.app ?? "")) {
    app.replaceChildren(focused?.app ? appLabel(focused.app) : "");
  }
  setText(byId("window-title"), focused?.title ?? "");
}

function showTransport() {
  const playing = state.motion === "playing";
  document.body.dataset.playing = String(playing);
  byId("play").ariaLabel = playing ? "Pause" : "Play";
  speed.value = String(state.speed);
  byId("skip-still").ariaPressed = String(state.skipStill);
  byId("now").hidden = !state.status?.live;
  byId("now").ariaPressed = String(state.following);
}

function showPictureTools() {
  for (const id of ["read-text", "copy-text", "save", "actual-size"]) {
    button(id).disabled = !state.shown;
  }
}

export function startControls() {
  speed.append(...SPEEDS.map((value) => new Option(`${value}×`, String(value))));
  speed.addEventListener("change", () => update({ speed: Number(speed.value) }));
  onClick("previous-day", () => stepDay(-1));
  onClick("next-day", () => stepDay(1));
  onClick("previous", () => step(-1));
  onClick("next", () => step(1));
  onClick("play", togglePlay);
  onClick("skip-still", () => update({ skipStill: !state.skipStill }));
  onClick("now", goToNow);
  onClick("zoom-in", () => zoom(2));
  onClick("zoom-out", () => zoom(1 / 2));
  onClick("zoom-fit", fitView);
  watch(["day", "days", "status"], showDay);
  watch(["at"], showClock);
  watch(["at", "text", "gap", "overview", "detail"], showWindow);
  watch(["motion", "speed", "skipStill", "status", "following"], showTransport);
  watch(["shown"], showPictureTools);
  showTransport();
}
