// The page: its states, its buttons and its keys.

/** @import { State } from "./connection.js" */
/** @import { SoundState } from "./speaker.js" */
import { Connection } from "./connection.js";
import { Meter } from "./meter.js";
import { Picture } from "./picture.js";
import { PictureQueue } from "./picture-queue.js";
import { Speaker } from "./speaker.js";

/**
 * For each state its label, headline and detail. "held" is this viewer's own pause.
 * @type {Record<State | "held", [string, string, string]>}
 */
const STATE_TEXTS = {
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
/** @type {Record<SoundState, string>} */
const SOUND_TITLES = {
  none: "",
  blocked: "Turn the sound on (M)",
  on: "Mute (M)",
  muted: "Unmute (M)",
  unsupported: "This browser cannot play the sound",
};
const HIDE_BAR_AFTER_MS = 3000;
const VOLUME_STEP = 0.1;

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
const scroller = element("stage", HTMLElement);
const helpDialog = element("keys", HTMLDialogElement);
const picture = new Picture(scroller, element("screen", HTMLCanvasElement));
const volumeSlider = element("volume", HTMLInputElement);
const meter = new Meter();
const speaker = new Speaker(() => {
  connection.askForSound(speaker.state === "on");
  render();
});
const pictureQueue = new PictureQueue(
  (time) => speaker.waitFor(time),
  (messages) => {
    const isFirst = picture.isEmpty;
    try {
      for (const message of messages) picture.draw(message);
    } catch (error) {
      // The server would go on building on what could not be drawn.
      reportError(error);
      connection.reconnect();
    }
    if (isFirst) render();
  },
);

/** @type {State | "held"} */
let state = "connecting";
let hideBarTimer = 0;

function render() {
  const shown = state === "live" && picture.isEmpty ? "connecting" : state;
  const [label, headline, detail] = STATE_TEXTS[shown];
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
  body.dataset.sound = speaker.state;
  button("sound").title = SOUND_TITLES[speaker.state];
  button("sound").disabled = speaker.state === "none" || speaker.state === "unsupported";
  button("sound").ariaPressed = String(speaker.state !== "on");
  volumeSlider.valueAsNumber = speaker.volume;
}

/** @param {number} volume */
function setVolume(volume) {
  if (button("sound").disabled) return;
  speaker.volume = volume;
  speaker.setMuted(false);
  render();
}

/** Shows the bar until the viewer has done nothing for a while. */
function showBar() {
  body.classList.remove("resting");
  clearTimeout(hideBarTimer);
  hideBarTimer = setTimeout(() => body.classList.add("resting"), HIDE_BAR_AFTER_MS);
}

/** Keeps a phone's screen on, where the browser allows it. */
function keepScreenOn() {
  if (state === "live" && !document.hidden) navigator.wakeLock?.request().catch(() => {});
}

const connection = new Connection({
  state(next) {
    state = next;
    if (state !== "live") speaker.stop();
    render();
    showBar();
    keepScreenOn();
  },
  connected(route, hasSound) {
    body.dataset.route = route;
    meter.delay = 0;
    pictureQueue.clear();
    speaker.offer(hasSound);
  },
  picture(message) {
    if (!message.isCell && !message.hasMore) {
      meter.countFrame();
      speaker.notePicture(message.time);
    }
    pictureQueue.add(message);
  },
  wholePicture(image) {
    const isFirst = picture.isEmpty;
    picture.drawWhole(image);
    meter.countFrame();
    if (isFirst) render();
  },
  sound: (message) => speaker.play(message),
  bytes: (bytes) => meter.countBytes(bytes),
  delay(milliseconds) {
    meter.delay = milliseconds;
  },
});

/** @type {Record<string, () => void>} */
const BUTTON_ACTIONS = {
  pause() {
    if (state === "held") return connection.open();
    connection.close();
    pictureQueue.clear();
    speaker.stop();
    state = "held";
  },
  sound: () => speaker.setMuted(speaker.state === "on"),
  zoom: () => picture.toggleZoom(),
  save: () => picture.save(),
  full() {
    const toggled = document.fullscreenElement
      ? document.exitFullscreen()
      : document.documentElement.requestFullscreen();
    toggled.catch(() => {});
  },
  help: () => (helpDialog.open ? helpDialog.close() : helpDialog.showModal()),
};

/** @type {Record<string, string | undefined>} */
const BUTTON_FOR_KEY = {
  " ": "pause",
  p: "pause",
  m: "sound",
  z: "zoom",
  1: "zoom",
  s: "save",
  f: "full",
  "?": "help",
};

for (const [id, action] of Object.entries(BUTTON_ACTIONS)) {
  button(id).addEventListener("click", (event) => {
    // After a mouse click the button gives up the focus, so that keys act on the picture.
    if (event.detail > 0) scroller.focus();
    action();
    render();
  });
}

addEventListener("keydown", (event) => {
  showBar();
  const key = event.key.toLowerCase();
  const pressesButton = key === " " && event.target instanceof HTMLButtonElement;
  if (event.ctrlKey || event.metaKey || event.altKey || event.repeat || pressesButton) return;
  if (key === "i") body.classList.toggle("pinned");
  if (key === "+" || key === "=") setVolume(speaker.volume + VOLUME_STEP);
  if (key === "-") setVolume(speaker.volume - VOLUME_STEP);
  const id = BUTTON_FOR_KEY[key];
  if (!id) return;
  event.preventDefault();
  button(id).click();
});

scroller.addEventListener("dblclick", (event) => {
  if (!picture.isEmpty) picture.toggleZoom(event.clientX, event.clientY);
  render();
});
volumeSlider.addEventListener("input", () => setVolume(volumeSlider.valueAsNumber));
addEventListener("click", () => speaker.unblock());
addEventListener("keydown", () => speaker.unblock());
helpDialog.addEventListener("click", () => helpDialog.close());
addEventListener("pointermove", showBar);
addEventListener("pointerdown", showBar);
document.addEventListener("fullscreenchange", render);
document.addEventListener("visibilitychange", keepScreenOn);
setInterval(() => {
  element("meter", HTMLElement).textContent = meter.read();
}, 1000);

scroller.focus();
connection.open();
