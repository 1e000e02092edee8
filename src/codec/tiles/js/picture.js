// The picture's pixels, and the copying of areas into and out of it.

/** @import { Area } from "./grid.js" */

const colourBytes = new Uint8Array([0, 0, 0, 255]);
const colourWord = new Int32Array(colourBytes.buffer);

/**
 * A colour as an element of `Picture.words`, in this processor's byte order.
 * @param {number} red
 * @param {number} green
 * @param {number} blue
 */
export function opaqueColour(red, green, blue) {
  colourBytes[0] = red;
  colourBytes[1] = green;
  colourBytes[2] = blue;
  return colourWord[0];
}

export const BLACK = opaqueColour(0, 0, 0);

/** An unknown pixel is transparent black. So it reads as black, and differs from any drawn one. */
export const UNKNOWN = 0;

/** RGBA pixels, row by row. They start black. */
export class Picture {
  /**
   * @param {number} width
   * @param {number} height
   */
  constructor(width, height) {
    this.width = width;
    /** Four elements a pixel. */
    this.bytes = new Uint8ClampedArray(width * height * 4);
    /** The same memory, with one element a pixel. */
    this.words = new Int32Array(this.bytes.buffer);
    this.clear();
  }

  clear() {
    this.words.fill(BLACK);
  }

  /**
   * @param {Area} area
   * @param {number} colour
   */
  fill({ x, y, width, height }, colour) {
    for (let row = y; row < y + height; row++) {
      const start = row * this.width + x;
      this.words.fill(colour, start, start + width);
    }
  }

  /**
   * Copies an area's pixels to `target`, row by row from `start`.
   * @param {Area} area
   * @param {Int32Array} target
   * @param {number} start
   */
  copyOut({ x, y, width, height }, target, start) {
    const { words } = this;
    let to = start;
    for (let row = y; row < y + height; row++) {
      const from = row * this.width + x;
      for (let i = 0; i < width; i++) target[to++] = words[from + i];
    }
  }

  /**
   * Draws an area with pixels that `copyOut` stored.
   * @param {Area} area
   * @param {Int32Array} source
   * @param {number} start
   */
  copyIn({ x, y, width, height }, source, start) {
    const { words } = this;
    let from = start;
    for (let row = y; row < y + height; row++) {
      const to = row * this.width + x;
      for (let i = 0; i < width; i++) words[to + i] = source[from++];
    }
  }
}
