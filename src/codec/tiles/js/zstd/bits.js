// The two ways in which zstd packs bits into bytes.

import { check } from "../reader.js";

/** @import { Reader } from "../reader.js" */

/**
 * The position of the highest set bit of a positive number: 0 for 1, 1 for 2 and 3, and so on.
 * @param {number} value
 */
export function highestBit(value) {
  return 31 - Math.clz32(value);
}

/** Reads from the lowest bit of the first byte upwards. It takes no byte before it is needed. */
export class ForwardBits {
  #reader;
  #buffer = 0;
  #buffered = 0;

  /** @param {Reader} reader */
  constructor(reader) {
    this.#reader = reader;
  }

  /** @param {number} count At most 24. */
  read(count) {
    for (; this.#buffered < count; this.#buffered += 8) {
      this.#buffer |= this.#reader.byte() << this.#buffered;
    }
    const value = this.#buffer & ((1 << count) - 1);
    this.#buffer >>>= count;
    this.#buffered -= count;
    return value;
  }
}

/**
 * Reads from the last byte downwards, starting below that byte's highest set bit.
 * Beyond the first byte it gives zeros, and `remaining` becomes negative.
 */
export class BackwardBits {
  #bytes;
  #unreadBytes = 0;
  /** Its lowest `#buffered` bits are the next ones. */
  #buffer = 0;
  #buffered = 0;

  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    check(bytes.length > 0 && bytes[bytes.length - 1] !== 0, "a bit stream lacks its end mark");
    this.#bytes = bytes;
    this.#unreadBytes = bytes.length - 1;
    this.#buffer = bytes[bytes.length - 1];
    this.#buffered = highestBit(this.#buffer);
  }

  /** How many bits are not yet read. */
  get remaining() {
    return this.#unreadBytes * 8 + this.#buffered;
  }

  /**
   * The next bits, which stay unread.
   * @param {number} count At most 24.
   */
  peek(count) {
    for (; this.#buffered < count; this.#buffered += 8) {
      const at = --this.#unreadBytes;
      this.#buffer = (this.#buffer << 8) | (at >= 0 ? this.#bytes[at] : 0);
    }
    return (this.#buffer >> (this.#buffered - count)) & ((1 << count) - 1);
  }

  /** @param {number} count At most as many as were just peeked at. */
  skip(count) {
    this.#buffered -= count;
  }

  /** @param {number} count At most 24. */
  read(count) {
    const value = this.peek(count);
    this.skip(count);
    return value;
  }

  /** @param {number} count At most 31. */
  readWide(count) {
    return count <= 24 ? this.read(count) : (this.read(count - 16) << 16) | this.read(16);
  }
}
