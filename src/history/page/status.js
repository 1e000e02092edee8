// Polls the server: for new recordings, for a forget elsewhere, and to find it again.

import { redeemTicket } from "./access.js";
import { fetchDays, fetchStatus } from "./api.js";
import { state, update } from "./state.js";
import { isoDate } from "./time.js";
import { isSilent } from "./toast.js";

const POLL_MS = 2000;

let timer = 0;
let latestPoll = 0;

/** Asks now, and goes on asking while the tab is visible. */
export async function pollStatus() {
  clearTimeout(timer);
  const poll = ++latestPoll;
  try {
    await redeemTicket();
    const status = await fetchStatus();
    const before = state.status;
    const forgotten = before !== null && before.revision !== status.revision;
    const newDay = isoDate(before?.last ?? 0) !== isoDate(status.last ?? 0);
    const stale = forgotten || newDay || before?.first !== status.first;
    const days = stale ? await fetchDays() : state.days;
    if (poll !== latestPoll) return;
    update({
      status: JSON.stringify(status) === JSON.stringify(before) ? before : status,
      days,
      generation: state.generation + (forgotten ? 1 : 0),
      connection: status.last === null ? "empty" : "ready",
    });
  } catch (error) {
    if (!isSilent(error)) update({ connection: "offline" });
  }
  // A refused token stays refused; the `storage` event tells of a new one.
  if (poll === latestPoll && !document.hidden && state.connection !== "denied") {
    timer = setTimeout(pollStatus, POLL_MS);
  }
}

export function startStatus() {
  document.addEventListener("visibilitychange", () => document.hidden || pollStatus());
  addEventListener("storage", () => state.connection === "denied" && pollStatus());
  pollStatus();
}
