// Decodes the patches of a broadcast, as docs/protocol.md defines them. Their JPEGs come apart
// from them, and are the caller's to draw.

import { readBody } from "./body.js";
import { TileCache } from "./cache.js";
import { drawFrame } from "./draw.js";
import { Grid } from "./grid.js";
import { Picture } from "./picture.js";
import { FILM, MOVE, RECALL } from "./plan.js";
import { check, Reader } from "./reader.js";
import { decompressFrame, ZstdStream } from "./zstd/frame.js";

/** @import { Area } from "./grid.js" */

/** @typedef {"alone" | "begins" | "continues"} PlanForm */

/**
 * A patch that has been read.
 * @typedef {object} Patch
 * @property {Area[]} kept The areas that it copies into the cache.
 * @property {Area[]} moved The areas that it copies to elsewhere in the picture.
 * @property {Area[]} drawn The areas that it draws.
 * @property {Area[]} films The areas that it leaves to JPEGs, each inside one tile.
 * @property {() => void} draw Draws it. This has to happen before the next patch is read.
 */

/** Keeps the picture, the cache and the zstd stream of one viewer. */
export class PatchDecoder {
  #cache = new TileCache();
  /** @type {ZstdStream | null} */
  #stream = null;

  /**
   * @param {number} width
   * @param {number} height
   */
  constructor(width, height) {
    this.grid = new Grid(width, height);
    this.picture = new Picture(width, height);
  }

  /**
   * Throws if the patch breaks a rule.
   * @param {Uint8Array} bytes
   * @param {PlanForm} form
   * @returns {Patch}
   */
  read(bytes, form) {
    const { grid } = this;
    const whole = { x: 0, y: 0, width: grid.width, height: grid.height };
    const body = readBody(
      new Reader(bytes),
      grid,
      (plan, length) => this.#decompress(plan, length, form),
      () => [{ area: whole, bytes: new Uint8Array(0) }],
    );
    const { keptTiles, runs } = body.plan;
    const films = body.plan.records.filter(({ operation }) => operation === FILM);
    const records = body.plan.records.filter(({ operation }) => operation !== FILM);
    const sources = records
      .filter(({ operation }) => operation === MOVE)
      .map(({ area, dx, dy }) => ({ ...area, x: area.x + dx, y: area.y + dy }));
    return {
      kept: keptTiles.map(({ area }) => area),
      moved: sources,
      drawn: records.map(({ area }) => area),
      films: films.map(({ area }) => area),
      draw: () => {
        for (const { slot, area } of keptTiles) this.#cache.keep(slot, this.picture, area);
        // The server knows which slots this viewer lacks, and sends those tiles afterwards.
        const possible = records.filter(
          ({ operation, slot, area }) => operation !== RECALL || this.#cache.find(slot, area),
        );
        const plan = { keptTiles: [], records: possible, runs };
        drawFrame(this.picture, this.#cache, { ...body, plan }, []);
      },
    };
  }

  /**
   * @param {Uint8Array} plan
   * @param {number} length
   * @param {PlanForm} form
   */
  #decompress(plan, length, form) {
    if (form === "alone") return decompressFrame(plan, length);
    if (form === "begins") this.#stream = new ZstdStream();
    check(this.#stream, "a plan continues a stream that has not begun");
    return this.#stream.decompressPart(plan, length);
  }
}
