// Chooses how long after its time on the server a packet of sound is played.
//
// The delay covers how late packets come in most seconds. A stall makes only one or two seconds
// late, so its packets are dropped and the delay stays as it was. A link that is always uneven
// gets a longer delay, until it has been even for a few seconds.

const PERIOD_MS = 1000;
const PERIODS = 8;
/** The delay need not cover this many of the latest periods. */
const IGNORED_PERIODS = 2;
/** What is added to the lateness, for decoding and scheduling. */
const MARGIN_MS = 30;
/** A packet that is no later than this lengthens the delay at once. */
const MAX_STEP_MS = 100;
/** Each change makes a click or a gap, so the delay is shortened only by more than this. */
const MIN_SHORTENING_MS = 50;

/** Times are in milliseconds. "Now" is on the audio context's clock, and "time" on the server's. */
export class Playout {
  /** @type {number[]} The greatest lateness in each of the last periods, the newest last. */
  #worst = [];
  #periodEnd = Number.NEGATIVE_INFINITY;
  /** @type {number | undefined} What to add to a time to get the moment at which it is played. */
  offset;

  /**
   * Notes that something of `time` could be played `now` at the earliest.
   * @param {number} time
   * @param {number} now
   */
  note(time, now) {
    const lateness = now - time;
    if (now >= this.#periodEnd) {
      this.#follow();
      this.#worst = [...this.#worst.slice(1 - PERIODS), lateness];
      this.#periodEnd = now + PERIOD_MS;
    }
    const last = this.#worst.length - 1;
    this.#worst[last] = Math.max(this.#worst[last], lateness);
    const shortfall = lateness - (this.offset ?? lateness);
    if (shortfall >= 0 && shortfall <= MAX_STEP_MS) this.offset = Math.ceil(lateness + MARGIN_MS);
  }

  /** Moves the offset to what the last periods call for. */
  #follow() {
    if (this.offset === undefined || this.#worst.length <= IGNORED_PERIODS) return;
    const lateness = [...this.#worst].sort((a, b) => b - a)[IGNORED_PERIODS];
    const wanted = Math.ceil(lateness + MARGIN_MS);
    if (lateness > this.offset || wanted < this.offset - MIN_SHORTENING_MS) this.offset = wanted;
  }
}
