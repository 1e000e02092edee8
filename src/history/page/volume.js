// The mute button and the volume, which the browser remembers.

import { byId, clamp, onClick, typed } from "./dom.js";
import { hasSound } from "./sound.js";
import { state, update, watch } from "./state.js";
import { load, store } from "./storage.js";

const STEPS = 10;

const slider = typed("volume", HTMLInputElement);

const isQuiet = () => state.muted || state.volume === 0;

/** @param {Partial<Pick<typeof state, "muted" | "volume">>} changes */
function choose(changes) {
  update(changes);
  store("muted", String(state.muted));
  store("volume", String(state.volume));
}

export function toggleMute() {
  if (hasSound()) choose({ muted: !isQuiet(), volume: state.volume || 1 });
}

/** @param {-1 | 1} direction */
export function changeVolume(direction) {
  const volume = clamp(Math.round(state.volume * STEPS) + direction, 0, STEPS) / STEPS;
  if (hasSound()) choose({ volume, muted: false });
}

function showVolume() {
  byId("mute").ariaPressed = String(isQuiet());
  slider.valueAsNumber = state.muted ? 0 : state.volume;
  byId("sound").dataset.heard = String(state.speed === 1);
}

function showWhereRecorded() {
  byId("sound").hidden = !hasSound();
}

export function startVolume() {
  const volume = Number(load("volume") ?? 1);
  update({ volume: volume >= 0 && volume <= 1 ? volume : 1, muted: load("muted") === "true" });
  onClick("mute", toggleMute);
  slider.addEventListener("input", () => choose({ volume: slider.valueAsNumber, muted: false }));
  watch(["muted", "volume", "speed"], showVolume);
  watch(["at", "overview", "status"], showWhereRecorded);
  showVolume();
}
