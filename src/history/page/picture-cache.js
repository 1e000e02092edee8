// Pictures that were fetched lately, so that scrubbing has something to show at once.

import { contains } from "./time.js";

/** @import { Picture } from "./api.js" */

const MAX_BYTES = 192 * 1024 * 1024;

/** @param {Picture} picture */
const bytesOf = ({ bitmap }) => bitmap.width * bitmap.height * 4;

/**
 * @param {Picture} picture
 * @param {number} at
 */
const distance = (picture, at) => Math.max(picture.from - at, at - picture.to + 1, 0);

/** Owns its bitmaps, and closes the oldest when it is full. */
export class PictureCache {
  /** @type {Picture[]} Oldest first. */
  #pictures = [];

  /** @param {Picture} picture */
  add(picture) {
    const replaced = (/** @type {Picture} */ held) =>
      held.from === picture.from && (picture.exact || !held.exact);
    for (const held of this.#pictures.filter(replaced)) held.bitmap.close();
    this.#pictures = [...this.#pictures.filter((held) => !replaced(held)), picture];
    let bytes = this.#pictures.reduce((sum, held) => sum + bytesOf(held), 0);
    while (bytes > MAX_BYTES && this.#pictures.length > 1) {
      const [oldest] = this.#pictures.splice(0, 1);
      bytes -= bytesOf(oldest);
      oldest.bitmap.close();
    }
  }

  /**
   * The exact picture that was on the screen at `at`.
   * @param {number} at
   */
  exact(at) {
    return this.#pictures.find((picture) => picture.exact && contains(picture, at));
  }

  /**
   * The picture closest in time; of two as close, the exact one.
   * @param {number} at
   */
  nearest(at) {
    /** @type {Picture | undefined} */
    let best;
    for (const picture of this.#pictures) {
      const gain = best ? distance(best, at) - distance(picture, at) : 1;
      if (gain > 0 || (gain === 0 && picture.exact)) best = picture;
    }
    return best;
  }

  clear() {
    for (const picture of this.#pictures) picture.bitmap.close();
    this.#pictures = [];
  }
}
