// Gives the viewer's `Playout` packets over a simulated link, and prints its offset after each phase.

import { Playout } from "../../src/broadcast/page/playout.js";

const playout = new Playout();
let time = 0;
let now = 0;

/** A packet of each 40 ms, for so many `seconds`, arrives at `arrival(time)`. */
function phase(seconds, arrival) {
  for (const end = time + 1000 * seconds; time < end; time += 40) {
    now = Math.max(now, arrival(time));
    playout.note(time, now);
  }
  return playout.offset;
}

const even = (at) => at + 100 + (at % 3) * 10;
const offsets = [
  phase(10, even),
  phase(8, (at) => Math.max(even(at), 15_000)),
  // Every 0.6 s, all that has gathered behind a large JPEG.
  phase(12, (at) => 100 + 600 * Math.ceil(at / 600)),
  phase(10, even),
  // An hour in which the sound card's clock is 100 ppm slow.
  phase(3600, (at) => even(at) - (at - 40_000) / 10_000),
];
console.log(JSON.stringify(offsets));
