// Reads bytes and numbers from input that may be damaged.

/** The input breaks a rule of the tile format, or of zstd. */
export class FormatError extends Error {}

/**
 * Throws a `FormatError` unless `condition` holds.
 * @param {unknown} condition
 * @param {string} problem What is wrong if it does not.
 * @returns {asserts condition}
 */
export function check(condition, problem) {
  if (!condition) throw new FormatError(problem);
}

/** Reads from the front of some bytes, and throws at their end. */
export class Reader {
  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    this.bytes = bytes;
    this.position = 0;
  }

  /** How many bytes are not yet read. */
  get remaining() {
    return this.bytes.length - this.position;
  }

  byte() {
    return this.bytes[this.skip(1)];
  }

  /**
   * Passes over `length` bytes, and returns the position of the first.
   * @param {number} length
   */
  skip(length) {
    check(length <= this.remaining, "the input ends too early");
    const start = this.position;
    this.position += length;
    return start;
  }

  /**
   * The next `length` bytes, not copied.
   * @param {number} length
   */
  take(length) {
    const start = this.skip(length);
    return this.bytes.subarray(start, this.position);
  }

  /**
   * A number of `length` bytes, the lowest first. It is exact below 2⁵³.
   * @param {number} length
   */
  littleEndian(length) {
    const start = this.skip(length);
    let value = 0;
    for (let i = length - 1; i >= 0; i--) value = value * 256 + this.bytes[start + i];
    return value;
  }

  /** The tile format's *u*. */
  unsigned() {
    let value = 0;
    for (let shift = 0; shift < 28; shift += 7) {
      const byte = this.byte();
      value |= (byte & 127) << shift;
      if (byte < 128) return value;
    }
    const last = this.byte();
    check(last < 16, "a number has more than 32 bits");
    return value + last * 2 ** 28;
  }

  /** The tile format's *s*. */
  signed() {
    const value = this.unsigned();
    return (value >>> 1) ^ -(value & 1);
  }

  /** The tile format's *block*: a length, and that many bytes. */
  block() {
    return this.take(this.unsigned());
  }
}
