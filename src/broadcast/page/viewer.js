// The page: its states, its buttons and its keys.

/** @import { State } from "./connection.js" */
import { Connection } from "./connection.js";
import { Meter } from "./meter.js";
import { Picture } from "./picture.js";

/**
 * For each state its label, headline and detail. "held" is this viewer's own pause.
 * @type {Record<State | "held", [string, string, string]>}
 */
const WORDS = {
  connecting: ["Connecting", "Connecting", "Waiting for the presenter's screen."],
  reconnecting: ["Offline", "Reconnecting", "The connection was lost. This page keeps trying."],
  live: ["Live", "", ""],
  held: ["Paused", "", ""],
  paused: ["Paused", "The presenter has paused", "The picture comes back by itself."],
  ended: ["Ended", "The broadcast has ended", "You can close this page."],
  full: [
    "Waiting",
    "Waiting for a place",
    "The broadcast is full, or something on the way blocks it. This page keeps trying.",
  ],
  wrong: [
    "Wrong link",
    "This link does not work",
    "It is incomplete, or from an earlier broadcast. Ask the presenter for a new one.",
  ],
};
const REST_MS = 3000;

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} kind
 * @returns {T}
 */
function element(id, kind) {
  const found = document.getElementById(id);
  if (!(found instanceof kind)) throw new Error(`the page lacks #${id}`);
  return found;
}

const { body } = document;
const button = (/** @type {string} */ id) => element(id, HTMLButtonElement);
const stage = element("stage", HTMLElement);
const keys = element("keys", HTMLDialogElement);
const picture = new Picture(stage, element("screen", HTMLCanvasElement));
const meter = new Meter();

/** @type {State | "held"} */
let state = "connecting";
let restTimer = 0;

function render() {
  const shown = state === "live" && picture.isEmpty ? "connecting" : state;
  const [label, headline, detail] = WORDS[shown];
  body.dataset.state = shown;
  document.title = `${label} · deskreel`;
  element("status", HTMLElement).textContent = label;
  element("headline", HTMLElement).textContent = headline;
  element("detail", HTMLElement).textContent = detail;
  button("pause").disabled = shown !== "live" && shown !== "held";
  button("pause").ariaPressed = String(shown === "held");
  button("zoom").disabled = picture.isEmpty;
  button("zoom").ariaPressed = String(picture.isActualSize);
  button("save").disabled = picture.isEmpty;
  button("full").hidden = !document.fullscreenEnabled;
  button("full").ariaPressed = String(Boolean(document.fullscreenElement));
}

/** Shows the bar until the viewer has been quiet for a while. */
function stir() {
  body.classList.remove("resting");
  clearTimeout(restTimer);
  restTimer = setTimeout(() => body.classList.add("resting"), REST_MS);
}

/** Keeps a phone's screen on, where the browser allows it. */
function stayAwake() {
  if (state === "live" && !document.hidden) navigator.wakeLock?.request().catch(() => {});
}

const connection = new Connection({
  state(next) {
    state = next;
    render();
    stir();
    stayAwake();
  },
  patch(patch) {
    const isFirst = picture.isEmpty;
    picture.draw(patch);
    meter.count(patch);
    if (isFirst) render();
  },
  delay(milliseconds) {
    meter.delay = milliseconds;
  },
});

/** @type {Record<string, () => void>} */
const BUTTONS = {
  pause() {
    if (state === "held") return connection.open();
    connection.close();
    state = "held";
  },
  zoom: () => picture.toggleZoom(),
  save: () => picture.save(),
  full() {
    const toggled = document.fullscreenElement
      ? document.exitFullscreen()
      : document.documentElement.requestFullscreen();
    toggled.catch(() => {});
  },
  help: () => (keys.open ? keys.close() : keys.showModal()),
};

/** @type {Record<string, string | undefined>} */
const KEYS = { " ": "pause", p: "pause", z: "zoom", 1: "zoom", s: "save", f: "full", "?": "help" };

for (const [id, action] of Object.entries(BUTTONS)) {
  button(id).addEventListener("click", (event) => {
    // After a mouse click the arrow keys and the space bar are the picture's again.
    if (event.detail > 0) stage.focus();
    action();
    render();
  });
}

addEventListener("keydown", (event) => {
  stir();
  const key = event.key.toLowerCase();
  const pressesButton = key === " " && event.target instanceof HTMLButtonElement;
  if (event.ctrlKey || event.metaKey || event.altKey || event.repeat || pressesButton) return;
  if (key === "i") body.classList.toggle("pinned");
  const id = KEYS[key];
  if (!id) return;
  event.preventDefault();
  button(id).click();
});

stage.addEventListener("dblclick", (event) => {
  if (!picture.isEmpty) picture.toggleZoom(event.clientX, event.clientY);
  render();
});
keys.addEventListener("click", () => keys.close());
addEventListener("pointermove", stir);
addEventListener("pointerdown", stir);
document.addEventListener("fullscreenchange", render);
document.addEventListener("visibilitychange", stayAwake);
setInterval(() => {
  element("meter", HTMLElement).textContent = meter.read();
}, 1000);

stage.focus();
connection.open();
