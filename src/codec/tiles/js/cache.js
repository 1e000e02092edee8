// The slots in which tiles are kept for later frames.

/** @import { Area } from "./grid.js" */
/** @import { Picture } from "./picture.js" */

/** Slots that start empty, and take memory only once they are used. */
export class TileCache {
  /** @type {Map<number, { width: number, height: number, words: Int32Array }>} */
  #slots = new Map();

  /**
   * Copies a tile from the picture into a slot.
   * @param {number} slot
   * @param {Picture} picture
   * @param {Area} area
   */
  keep(slot, picture, area) {
    const { width, height } = area;
    const words = this.find(slot, area) ?? new Int32Array(width * height);
    picture.copyOut(area, words, 0);
    this.#slots.set(slot, { width, height, words });
  }

  /**
   * The pixels in a slot, or null unless it holds a tile of the area's size.
   * @param {number} slot
   * @param {Area} area
   */
  find(slot, { width, height }) {
    const tile = this.#slots.get(slot);
    return tile?.width === width && tile.height === height ? tile.words : null;
  }
}
