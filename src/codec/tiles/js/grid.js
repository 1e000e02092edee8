// The picture's size, its division into tiles, and rectangles within it.

import { check } from "./reader.js";

/** @typedef {{ x: number, y: number, width: number, height: number }} Area */

export const TILE_WIDTH = 64;
export const TILE_HEIGHT = 16;
const SLOTS_PER_TILE = 4;
const MAX_SIDE = 16384;

/** A picture's size, and the counts that follow from it. */
export class Grid {
  /**
   * @param {number} width
   * @param {number} height
   */
  constructor(width, height) {
    if (![width, height].every((side) => Number.isInteger(side) && side >= 1 && side <= MAX_SIDE)) {
      throw new RangeError(`the size is ${width}×${height}; each side must be 1 to ${MAX_SIDE}`);
    }
    this.width = width;
    this.height = height;
    this.pixelCount = width * height;
    this.columns = Math.ceil(width / TILE_WIDTH);
    this.tileCount = this.columns * Math.ceil(height / TILE_HEIGHT);
    this.slotCount = SLOTS_PER_TILE * this.tileCount;
  }

  /**
   * The area of a tile, which must exist.
   * @param {number} tile
   * @returns {Area}
   */
  tileArea(tile) {
    check(tile >= 0 && tile < this.tileCount, "a tile does not exist");
    const x = (tile % this.columns) * TILE_WIDTH;
    const y = Math.floor(tile / this.columns) * TILE_HEIGHT;
    const width = Math.min(TILE_WIDTH, this.width - x);
    const height = Math.min(TILE_HEIGHT, this.height - y);
    return { x, y, width, height };
  }

  /**
   * Whether a rectangle has pixels, and all of them are in the picture.
   * @param {number} x
   * @param {number} y
   * @param {number} width
   * @param {number} height
   */
  contains(x, y, width, height) {
    if (width < 1 || height < 1) return false;
    return x >= 0 && y >= 0 && x + width <= this.width && y + height <= this.height;
  }
}

/**
 * Whether `inner` lies inside `outer`.
 * @param {Area} outer
 * @param {Area} inner
 */
export function covers(outer, inner) {
  return (
    inner.x >= outer.x &&
    inner.y >= outer.y &&
    inner.x + inner.width <= outer.x + outer.width &&
    inner.y + inner.height <= outer.y + outer.height
  );
}
