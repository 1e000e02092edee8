// The fixed numbers of zstd's three sequence codes, from RFC 8878, section 3.1.1.3.2.

import { FseTable } from "./fse.js";

/**
 * @typedef {object} Code
 * @property {number} maxSymbol
 * @property {number} maxStateBits
 * @property {FseTable} predefinedTable
 */

/** @type {Code} */
export const LITERAL_LENGTH_CODE = {
  maxSymbol: 35,
  maxStateBits: 9,
  predefinedTable: new FseTable(
    6,
    [
      4, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 2, 1, 1, 1, 1,
      1, -1, -1, -1, -1,
    ],
  ),
};

/** @type {Code} */
export const MATCH_LENGTH_CODE = {
  maxSymbol: 52,
  maxStateBits: 9,
  predefinedTable: new FseTable(6, [1, 4, 3, ...repeat(2, 6), ...repeat(1, 37), ...repeat(-1, 7)]),
};

/** @type {Code} */
export const OFFSET_CODE = {
  maxSymbol: 31,
  maxStateBits: 8,
  predefinedTable: new FseTable(5, [...repeat(1, 6), 2, 2, 2, ...repeat(1, 15), ...repeat(-1, 5)]),
};

// A length is its symbol's baseline, plus a number of as many bits as the symbol has extra.

export const LITERAL_EXTRA_BITS = Uint8Array.from(
  repeat(0, 16).concat([1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]),
);
export const LITERAL_BASELINES = baselines(0, LITERAL_EXTRA_BITS);

export const MATCH_EXTRA_BITS = Uint8Array.from(
  repeat(0, 32).concat([1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]),
);
export const MATCH_BASELINES = baselines(3, MATCH_EXTRA_BITS);

/**
 * Each symbol's lengths begin where those of the symbol before it end.
 * @param {number} shortest
 * @param {Uint8Array} extraBits
 */
function baselines(shortest, extraBits) {
  const result = new Int32Array(extraBits.length);
  result[0] = shortest;
  for (let i = 1; i < result.length; i++) result[i] = result[i - 1] + (1 << extraBits[i - 1]);
  return result;
}

/**
 * @param {number} value
 * @param {number} count
 * @returns {number[]}
 */
function repeat(value, count) {
  return new Array(count).fill(value);
}
