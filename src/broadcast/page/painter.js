// Draws patches and JPEGs on the canvas.
//
// Patches are decoded into an array, which is then put on the canvas. JPEGs go straight to the
// canvas, and are read back into the array only when a patch comes near them. So a film costs no
// more than its JPEGs do.

import { TILE_HEIGHT, TILE_WIDTH } from "./tiles/js/grid.js";
import { PatchDecoder } from "./tiles/js/patch.js";

/** @import { JpegMessage, PatchMessage } from "./messages.js" */
/** @import { Area } from "./tiles/js/grid.js" */

/** Paints a canvas of one size. */
export class Painter {
  #context;
  #decoder;
  #imageData;
  /** @type {Area[]} Where the last patch lets JPEGs draw. */
  #films = [];
  /** @type {Map<number, Area>} By tile, the part in which the canvas is ahead of the array. */
  #unread = new Map();

  /** @param {CanvasRenderingContext2D} context */
  constructor(context) {
    const { width, height } = context.canvas;
    this.#context = context;
    this.#decoder = new PatchDecoder(width, height);
    this.#imageData = new ImageData(this.#decoder.picture.bytes, width, height);
  }

  /** @param {PatchMessage} message */
  drawPatch({ body, form }) {
    const patch = this.#decoder.read(body, form);
    const drawn = bounds(patch.drawn);
    const unread = bounds(this.#unread.values());
    const touched = [drawn, bounds(patch.kept), bounds(patch.moved)];
    if (unread && touched.some((area) => intersection(unread, area))) this.#readBack(unread);
    patch.draw();
    if (drawn) {
      this.#context.putImageData(
        this.#imageData,
        0,
        0,
        drawn.x,
        drawn.y,
        drawn.width,
        drawn.height,
      );
    }
    for (const area of patch.films) {
      const row = Math.floor(area.y / TILE_HEIGHT);
      const tile = row * this.#decoder.grid.columns + Math.floor(area.x / TILE_WIDTH);
      this.#unread.set(tile, union(area, this.#unread.get(tile) ?? area));
    }
    this.#films = joined(patch.films);
  }

  /** @param {JpegMessage} message */
  drawJpeg({ area, image }) {
    const across = image.width / area.width;
    const down = image.height / area.height;
    for (const film of this.#films) {
      const part = intersection(film, area);
      if (!part) continue;
      const { x, y, width, height } = part;
      const [left, top] = [(x - area.x) * across, (y - area.y) * down];
      this.#context.drawImage(image, left, top, width * across, height * down, x, y, width, height);
    }
    image.close();
  }

  /**
   * Only the JPEGs' own pixels are taken, since some browsers add noise to what a page reads.
   * @param {Area} all The bounds of all that is unread.
   */
  #readBack(all) {
    const { picture } = this.#decoder;
    const { data } = this.#context.getImageData(all.x, all.y, all.width, all.height);
    const words = new Int32Array(data.buffer);
    for (const { x, y, width, height } of this.#unread.values()) {
      for (let row = y; row < y + height; row++) {
        const start = (row - all.y) * all.width + x - all.x;
        picture.copyIn({ x, y: row, width, height: 1 }, words, start);
      }
    }
    this.#unread.clear();
  }
}

/**
 * @param {Area} a
 * @param {Area} b
 * @returns {Area}
 */
function union(a, b) {
  const x = Math.min(a.x, b.x);
  const y = Math.min(a.y, b.y);
  const width = Math.max(a.x + a.width, b.x + b.width) - x;
  return { x, y, width, height: Math.max(a.y + a.height, b.y + b.height) - y };
}

/**
 * @param {Area} a
 * @param {Area | undefined} b
 * @returns {Area | undefined}
 */
function intersection(a, b) {
  if (!b) return undefined;
  const x = Math.max(a.x, b.x);
  const y = Math.max(a.y, b.y);
  const width = Math.min(a.x + a.width, b.x + b.width) - x;
  const height = Math.min(a.y + a.height, b.y + b.height) - y;
  return width > 0 && height > 0 ? { x, y, width, height } : undefined;
}

/** @param {Iterable<Area>} areas */
function bounds(areas) {
  /** @type {Area | undefined} */
  let all;
  for (const area of areas) all = union(area, all ?? area);
  return all;
}

/**
 * The same pixels in fewer rectangles: neighbours in a row are joined.
 * @param {Area[]} areas
 */
function joined(areas) {
  /** @type {Area[]} */
  const rows = [];
  for (const area of areas) {
    const last = rows.at(-1);
    if (last?.y === area.y && last.height === area.height && last.x + last.width === area.x) {
      last.width += area.width;
    } else {
      rows.push({ ...area });
    }
  }
  return rows;
}
