// Reads the binary messages of docs/protocol.md.

/** @import { Area } from "./tiles/js/grid.js" */
/** @import { PlanForm } from "./tiles/js/patch.js" */

/**
 * @typedef {object} Header
 * @property {number} time On the server's clock, in milliseconds.
 * @property {number} width Of the whole picture.
 * @property {number} height
 * @property {boolean} isCell Whether it brings what this viewer lacked, and is no change.
 * @property {boolean} hasMore Whether a JPEG follows that belongs with it.
 */

/** @typedef {Header & { kind: "patch", form: PlanForm, body: Uint8Array }} PatchMessage */
/** @typedef {Header & { kind: "jpeg", area: Area, image: ImageBitmap }} JpegMessage */
/** @typedef {PatchMessage | JpegMessage} PictureMessage */
/** @typedef {{ time: number, packet: Uint8Array }} SoundMessage An empty packet is silence. */

const PATCH = 2;
const JPEG = 3;
const SOUND = 4;

const JPEG_FOLLOWS = 1;
const CELL = 2;
const BEGINS_STREAM = 4;
const CONTINUES_STREAM = 8;

/** Reads the messages of one connection. */
export class MessageReader {
  #time;

  /** @param {number} time The server's time, from its `hello`. */
  constructor(time) {
    this.#time = time;
  }

  /**
   * @param {ArrayBuffer} message
   * @returns {SoundMessage | undefined} Undefined if it is of another kind.
   */
  sound(message) {
    const view = new DataView(message);
    if (view.getUint8(0) !== SOUND) return undefined;
    return { time: this.#readTime(view), packet: new Uint8Array(message, 8) };
  }

  /**
   * @param {ArrayBuffer} message
   * @returns {Promise<PictureMessage | undefined>} Undefined if it is of another kind.
   */
  async picture(message) {
    const view = new DataView(message);
    const kind = view.getUint8(0);
    if (kind !== PATCH && kind !== JPEG) return undefined;
    const flags = view.getUint8(1);
    const header = {
      time: this.#readTime(view),
      width: view.getUint16(8),
      height: view.getUint16(10),
      isCell: (flags & CELL) !== 0,
      hasMore: (flags & JPEG_FOLLOWS) !== 0,
    };
    if (kind === PATCH) {
      return { ...header, kind: "patch", form: planForm(flags), body: new Uint8Array(message, 12) };
    }
    const [x, y, width, height] = [12, 14, 16, 18].map((at) => view.getUint16(at));
    const jpeg = new Blob([new Uint8Array(message, 20)], { type: "image/jpeg" });
    const image = await createImageBitmap(jpeg);
    return { ...header, kind: "jpeg", area: { x, y, width, height }, image };
  }

  /**
   * The field has 32 bits and wraps, so it is taken for the time nearest to the last.
   * @param {DataView} view
   */
  #readTime(view) {
    this.#time += (view.getUint32(4) - this.#time) | 0;
    return this.#time;
  }
}

/**
 * @param {number} flags
 * @returns {PlanForm}
 */
function planForm(flags) {
  if (flags & BEGINS_STREAM) return "begins";
  return flags & CONTINUES_STREAM ? "continues" : "alone";
}
