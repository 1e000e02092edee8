// Short messages that go away by themselves.

import { ConnectionError } from "./access.js";
import { byId } from "./dom.js";

const element = byId("toast");
let timer = 0;

/** @param {string} message */
export function toast(message) {
  element.textContent = message;
  element.classList.add("visible");
  clearTimeout(timer);
  const readingTimeMs = 1800 + 45 * message.length;
  timer = setTimeout(() => element.classList.remove("visible"), readingTimeMs);
}

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/**
 * Whether an error needs no message: the request was cancelled, or the page shows the cause.
 * @param {unknown} error
 */
export const isSilent = (error) =>
  error instanceof ConnectionError || (error instanceof Error && error.name === "AbortError");

/** @param {unknown} error */
export function report(error) {
  if (!isSilent(error)) toast(messageOf(error));
}

/**
 * @param {string} text
 * @param {string} confirmation
 */
export async function copy(text, confirmation) {
  try {
    await navigator.clipboard.writeText(text);
    toast(confirmation);
  } catch {
    toast("The browser did not allow copying.");
  }
}
