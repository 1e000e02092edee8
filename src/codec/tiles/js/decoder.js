// Decodes the frames of `--codec tiles`, as docs/tiles-format.md defines them.
// This file follows the chain of frames and their checksums, and is the one to import for files.

import { readBody } from "./body.js";
import { TileCache } from "./cache.js";
import { crc32 } from "./crc32.js";
import { drawFrame } from "./draw.js";
import { Grid } from "./grid.js";
import { decodeJpegs, readJpegs } from "./jpegs.js";
import { Picture } from "./picture.js";
import { check, Reader } from "./reader.js";
import { ZstdStream } from "./zstd/frame.js";

/** @import { DecodeJpeg } from "./jpegs.js" */

/**
 * What became of a frame. After any but "decoded", frames are skipped until a keyframe decodes.
 * - "skipped": it is damaged, or it depends on a frame that was not decoded.
 * - "invalid": its checksum is right, but it breaks a rule of the format.
 * - "newer": it is a keyframe of another version of the format.
 * @typedef {"decoded" | "skipped" | "invalid" | "newer"} Outcome
 */

/**
 * What a delta needs from the frames before it, besides the picture.
 * @typedef {{ checksum: number, plans: ZstdStream, cache: TileCache }} Chain
 */

const KEYFRAME = 0x4b;
const DELTA = 0x44;
const REPEAT = 0x52;
const VERSION = 1;
const CHECKSUM_LENGTH = 4;

/** Turns the frames of one stream into pictures. */
export class TileDecoder {
  #grid;
  #picture;
  #decodeJpeg;
  /** @type {Chain | null} Null while frames are skipped. */
  #chain = null;
  /** @type {Promise<unknown>} Resolves when every frame given so far is done. */
  #queue = Promise.resolve();

  /**
   * Throws a `RangeError` if the format does not allow the size.
   * @param {number} width The stream's width.
   * @param {number} height The stream's height.
   * @param {DecodeJpeg} decodeJpeg
   */
  constructor(width, height, decodeJpeg) {
    this.#grid = new Grid(width, height);
    this.#picture = new Picture(width, height);
    this.#decodeJpeg = decodeJpeg;
  }

  /** The picture as opaque RGBA, fit for `ImageData`. It is always the same array. */
  get pixels() {
    return this.#picture.bytes;
  }

  /**
   * Decodes the next frame into `pixels`, and never rejects. Calls that overlap take turns.
   * An empty chunk counts as a repeat.
   * @param {Uint8Array} bytes They must not change until the promise resolves.
   * @returns {Promise<Outcome>}
   */
  decode(bytes) {
    const outcome = this.#queue.then(() => this.#decodeOrEndChain(bytes));
    this.#queue = outcome;
    return outcome;
  }

  /** @param {Uint8Array} bytes */
  async #decodeOrEndChain(bytes) {
    /** @type {Outcome} */
    const outcome = await this.#decodeFrame(bytes).catch(() => "invalid");
    if (outcome !== "decoded") this.#chain = null;
    return outcome;
  }

  /**
   * Rejects if the frame is invalid.
   * @param {Uint8Array} bytes
   * @returns {Promise<Outcome>}
   */
  async #decodeFrame(bytes) {
    const reader = new Reader(bytes);
    const kind = bytes.length === 0 ? REPEAT : reader.byte();
    if (kind === REPEAT) return this.#chain && reader.remaining === 0 ? "decoded" : "skipped";
    if (kind !== KEYFRAME && kind !== DELTA) return "skipped";

    const chain = kind === KEYFRAME ? newChain() : this.#chain;
    if (!chain || reader.remaining < CHECKSUM_LENGTH) return "skipped";
    const checksum = reader.littleEndian(CHECKSUM_LENGTH);
    if (checksum !== crc32(chain.checksum, bytes.subarray(reader.position))) return "skipped";

    const grid = this.#grid;
    if (kind === KEYFRAME) {
      if (reader.byte() !== VERSION) return "newer";
      check(reader.unsigned() === grid.width, "the width is not the stream's");
      check(reader.unsigned() === grid.height, "the height is not the stream's");
    }
    const body = readBody(
      reader,
      grid,
      (plan, length) => chain.plans.decompressPart(plan, length),
      readJpegs,
    );
    const jpegPixels = await decodeJpegs(body.jpegs, this.#decodeJpeg);

    // Nothing waits from here on, so the caller never sees a frame half drawn.
    if (kind === KEYFRAME) this.#picture.clear();
    drawFrame(this.#picture, chain.cache, body, jpegPixels);
    chain.checksum = checksum;
    this.#chain = chain;
    return "decoded";
  }
}

/** @returns {Chain} */
function newChain() {
  return { checksum: 0, plans: new ZstdStream(), cache: new TileCache() };
}
