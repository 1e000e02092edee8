// Light or dark: the system's choice, until the person makes another.

import { byId, onClick } from "./dom.js";
import { state, update } from "./state.js";
import { load, store } from "./storage.js";

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
let choice = load("theme");

const systemTheme = () => (prefersDark.matches ? "dark" : "light");

function apply() {
  const theme = choice === "light" || choice === "dark" ? choice : systemTheme();
  document.documentElement.dataset.theme = theme;
  byId("theme").ariaPressed = String(theme === "dark");
  update({ theme });
}

function toggle() {
  const other = state.theme === "dark" ? "light" : "dark";
  choice = other === systemTheme() ? "system" : other;
  store("theme", choice);
  apply();
}

export function startTheme() {
  prefersDark.addEventListener("change", apply);
  onClick("theme", toggle);
  apply();
}
