// Holds pictures back until their sound is heard, and lets out a patch together with its JPEGs.

/** @import { PictureMessage } from "./messages.js" */

/** Pictures wait no longer than this, whatever the sound does. */
const MAX_WAIT_MS = 3000;

/** The pictures that have arrived and are not yet drawn, in order. */
export class PictureQueue {
  #waitFor;
  #draw;
  /** @type {PictureMessage[]} The messages of a picture that is not yet complete. */
  #partial = [];
  /** @type {{ messages: PictureMessage[], arrived: number }[]} */
  #waiting = [];
  #timer = 0;

  /**
   * @param {(time: number) => number} waitFor In how many milliseconds a picture is due.
   * @param {(messages: PictureMessage[]) => void} draw
   */
  constructor(waitFor, draw) {
    this.#waitFor = waitFor;
    this.#draw = draw;
  }

  /** @param {PictureMessage} message */
  add(message) {
    this.#partial.push(message);
    if (message.hasMore) return;
    this.#waiting.push({ messages: this.#partial, arrived: performance.now() });
    this.#partial = [];
    this.#drawDue();
  }

  /** Drops all that is not yet drawn. */
  clear() {
    clearTimeout(this.#timer);
    this.#partial = [];
    this.#waiting = [];
  }

  #drawDue() {
    clearTimeout(this.#timer);
    while (this.#waiting.length > 0) {
      const { messages, arrived } = this.#waiting[0];
      const due = this.#waitFor(messages[messages.length - 1].time);
      const wait = Math.min(due, arrived + MAX_WAIT_MS - performance.now());
      if (wait >= 1) {
        this.#timer = setTimeout(() => this.#drawDue(), wait);
        return;
      }
      this.#waiting.shift();
      this.#draw(messages);
    }
  }
}
