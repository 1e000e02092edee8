// The address of a moment: `#at=2026-12-25T14:32:10.400Z`. It holds nothing but the time.

import { onClick } from "./dom.js";
import { goTo, goToNow } from "./navigation.js";
import { state, watch } from "./state.js";
import { copy } from "./toast.js";

const THROTTLE_MS = 300;

let timer = 0;

const fragment = () => `#at=${new Date(state.at).toISOString()}`;

/**
 * The moment that an address names, if any.
 * @param {string} address
 */
function linkedTime(address) {
  const { hash } = new URL(address);
  // A "+" in a time zone must not become a space.
  const given = new URLSearchParams(hash.slice(1).replaceAll("+", "%2B")).get("at");
  const at = Date.parse(given ?? "");
  return at > 0 ? at : null;
}

function writeAddress() {
  timer = 0;
  // Browsers add each address to their history, so only places of rest are written.
  if (state.motion !== "resting") return;
  history.replaceState(null, "", location.pathname + (state.following ? "" : fragment()));
}

export function copyLink() {
  copy(location.origin + location.pathname + fragment(), "Copied a link to this moment");
}

export function startLink() {
  onClick("copy-link", copyLink);
  addEventListener("hashchange", (event) => {
    // By now `writeAddress` may have written over it.
    const at = linkedTime(event.newURL);
    if (at !== null) goTo(at);
  });
  watch(["at", "motion", "following"], () => {
    if (!timer) timer = setTimeout(writeAddress, THROTTLE_MS);
  });
  // The first moment to show.
  watch(["connection"], () => {
    if (state.connection !== "ready" || state.at) return;
    const at = linkedTime(location.href);
    if (at === null) goToNow();
    else goTo(at);
  });
}
