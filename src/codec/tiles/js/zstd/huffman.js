// The Huffman code of zstd's literals.

import { check, Reader } from "../reader.js";
import { BackwardBits, highestBit } from "./bits.js";
import { readFseTable } from "./fse.js";

const MAX_CODE_BITS = 11;
const MAX_STORED_WEIGHTS = 255;
const MAX_WEIGHT_STATE_BITS = 6;

/** A code as a table, with an entry for every value that the longest code's bits can have. */
export class HuffmanTable {
  #longestCode;
  #symbols;
  #codeLengths;

  /**
   * Reads a code's description, which is a weight for each symbol. A symbol of weight w has
   * 2^(w − 1) entries, or none if w is 0.
   * @param {Reader} reader
   */
  constructor(reader) {
    const header = reader.byte();
    const weights =
      header < 128
        ? readCompressedWeights(new Reader(reader.take(header)))
        : readPlainWeights(reader, header - 127);

    // The last weight is not stored. It brings the entries up to the next power of two.
    const entries = weights.reduce((sum, weight) => sum + ((1 << weight) >> 1), 0);
    const longestCode = highestBit(entries) + 1;
    check(entries > 0 && longestCode <= MAX_CODE_BITS, "a Huffman code is empty or too long");
    const missing = (1 << longestCode) - entries;
    check((missing & (missing - 1)) === 0, "no last weight completes a Huffman code");
    weights.push(highestBit(missing) + 1);
    check(weights.includes(1), "no Huffman code has the full length");

    this.#longestCode = longestCode;
    this.#symbols = new Uint8Array(1 << longestCode);
    this.#codeLengths = new Uint8Array(1 << longestCode);
    let start = 0;
    for (let weight = 1; weight <= longestCode; weight++) {
      for (let symbol = 0; symbol < weights.length; symbol++) {
        if (weights[symbol] !== weight) continue;
        const end = start + (1 << (weight - 1));
        this.#symbols.fill(symbol, start, end);
        this.#codeLengths.fill(longestCode + 1 - weight, start, end);
        start = end;
      }
    }
  }

  /**
   * Decodes one bit stream, which must fill `target` exactly.
   * @param {Uint8Array} bytes
   * @param {Uint8Array} target
   */
  decode(bytes, target) {
    const bits = new BackwardBits(bytes);
    const longestCode = this.#longestCode;
    const symbols = this.#symbols;
    const codeLengths = this.#codeLengths;
    for (let i = 0; i < target.length; i++) {
      const entry = bits.peek(longestCode);
      target[i] = symbols[entry];
      bits.skip(codeLengths[entry]);
    }
    check(bits.remaining === 0, "a Huffman stream does not end with its last symbol");
  }
}

/**
 * Reads weights of four bits each, the high half of a byte first.
 * @param {Reader} reader
 * @param {number} count
 */
function readPlainWeights(reader, count) {
  const bytes = reader.take(Math.ceil(count / 2));
  return Array.from({ length: count }, (_, i) => (i & 1 ? bytes[i >> 1] & 15 : bytes[i >> 1] >> 4));
}

/**
 * Reads weights from two FSE states that take turns until the bits run out.
 * @param {Reader} reader
 */
function readCompressedWeights(reader) {
  const table = readFseTable(reader, MAX_WEIGHT_STATE_BITS, MAX_CODE_BITS);
  const bits = new BackwardBits(reader.take(reader.remaining));
  let state = table.firstState(bits);
  let otherState = table.firstState(bits);
  check(bits.remaining >= 0, "Huffman weights lack their first states");
  const weights = [];
  while (bits.remaining >= 0) {
    weights.push(table.symbols[state]);
    check(weights.length < MAX_STORED_WEIGHTS, "there are too many Huffman weights");
    [state, otherState] = [otherState, table.nextState(state, bits)];
  }
  weights.push(table.symbols[state]);
  return weights;
}
