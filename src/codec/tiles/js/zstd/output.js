// The bytes that a zstd frame has given, as far back as a match may reach.

import { check } from "../reader.js";

const MAX_BLOCK_LENGTH = 128 * 1024;

/** Below this length a loop is faster than a typed array's own copying. */
const SHORT_COPY = 32;

/** Output that is written one part at a time. It holds at most two windows and one part. */
export class Output {
  #windowSize;
  #bytes = new Uint8Array(0);
  #end = 0;
  #partStart = 0;
  #partEnd = 0;
  #blockEnd = 0;

  /** @param {number} windowSize How far back a match may reach. */
  constructor(windowSize) {
    this.#windowSize = windowSize;
    /** The limit on a block, both before and after it is decompressed. */
    this.maxBlockLength = Math.min(windowSize, MAX_BLOCK_LENGTH);
  }

  /**
   * Makes room for a part of exactly `length` bytes. This may overwrite the part before it.
   * @param {number} length
   */
  startPart(length) {
    if (this.#end + length > this.#bytes.length) {
      const kept = Math.min(this.#end, this.#windowSize);
      const history = this.#bytes.subarray(this.#end - kept, this.#end);
      // With spare room as long as the history, each byte is moved only a few times.
      const capacity = 2 * kept + length;
      if (capacity > this.#bytes.length) this.#bytes = new Uint8Array(capacity);
      this.#bytes.set(history);
      this.#end = kept;
    }
    this.#partStart = this.#end;
    this.#partEnd = this.#end + length;
  }

  /** The part's bytes, which must all be written by now. */
  finishPart() {
    check(this.#end === this.#partEnd, "zstd gives too few bytes");
    return this.#bytes.subarray(this.#partStart, this.#end);
  }

  startBlock() {
    this.#blockEnd = Math.min(this.#end + this.maxBlockLength, this.#partEnd);
  }

  /** How many more bytes this block may give. */
  get room() {
    return this.#blockEnd - this.#end;
  }

  /**
   * @param {Uint8Array} source
   * @param {number} start
   * @param {number} length
   */
  append(source, start, length) {
    const to = this.#advance(length);
    const bytes = this.#bytes;
    if (length >= SHORT_COPY) bytes.set(source.subarray(start, start + length), to);
    else for (let i = 0; i < length; i++) bytes[to + i] = source[start + i];
  }

  /**
   * @param {number} byte
   * @param {number} length
   */
  appendRepeated(byte, length) {
    const to = this.#advance(length);
    this.#bytes.fill(byte, to, to + length);
  }

  /**
   * Copies output from `offset` bytes back. A match longer than that repeats its own start.
   * @param {number} offset
   * @param {number} length
   */
  appendMatch(offset, length) {
    const to = this.#advance(length);
    check(offset > 0 && offset <= to && offset <= this.#windowSize, "a match is out of reach");
    const from = to - offset;
    const bytes = this.#bytes;
    if (length >= SHORT_COPY && length <= offset) bytes.copyWithin(to, from, from + length);
    else for (let i = 0; i < length; i++) bytes[to + i] = bytes[from + i];
  }

  /**
   * Counts `length` more bytes as written, and returns the position of the first.
   * @param {number} length
   */
  #advance(length) {
    check(length <= this.room, "zstd gives too many bytes");
    this.#end += length;
    return this.#end - length;
  }
}
