// Tables for zstd's finite state entropy (FSE) code, in which a decoder goes from state to state.

import { check } from "../reader.js";
import { ForwardBits, highestBit } from "./bits.js";

/** @import { Reader } from "../reader.js" */
/** @import { BackwardBits } from "./bits.js" */

/** The share of a symbol that is too rare for a whole state, and gets one all the same. */
const RARE = -1;

/** For each state, its symbol and the way to the next state. */
export class FseTable {
  /**
   * @param {number} stateBits There are 2 to this power states.
   * @param {number[]} shares How many states each symbol has. Together they must be all.
   */
  constructor(stateBits, shares) {
    const size = 1 << stateBits;
    this.stateBits = stateBits;
    this.symbols = spreadSymbols(size, shares);
    this.bitCounts = new Uint8Array(size);
    this.baselines = new Uint16Array(size);

    // A symbol's states are numbered upwards from its share. Each number, doubled until it
    // reaches `size`, gives the start of the range of states that can follow.
    const numbers = shares.map(Math.abs);
    for (let state = 0; state < size; state++) {
      const number = numbers[this.symbols[state]]++;
      const doublings = stateBits - highestBit(number);
      this.bitCounts[state] = doublings;
      this.baselines[state] = (number << doublings) - size;
    }
  }

  /** @param {BackwardBits} bits */
  firstState(bits) {
    return bits.read(this.stateBits);
  }

  /**
   * @param {number} state
   * @param {BackwardBits} bits
   */
  nextState(state, bits) {
    return this.baselines[state] + bits.read(this.bitCounts[state]);
  }
}

/**
 * A table that always gives one symbol, and reads no bits.
 * @param {number} symbol
 */
export function singleSymbolTable(symbol) {
  return new FseTable(0, [...new Array(symbol).fill(0), 1]);
}

/**
 * Reads a table's description.
 * @param {Reader} reader
 * @param {number} maxStateBits
 * @param {number} maxSymbol
 */
export function readFseTable(reader, maxStateBits, maxSymbol) {
  const bits = new ForwardBits(reader);
  const stateBits = bits.read(4) + 5;
  check(stateBits <= maxStateBits, "an FSE table has too many states");
  /** @type {number[]} */
  const shares = [];
  for (let freeStates = 1 << stateBits; freeStates > 0; ) {
    const share = readAtMost(bits, freeStates + 1) - 1;
    shares.push(share);
    freeStates -= Math.abs(share);
    // After a share of 0 comes a count of further ones. A count of 3 is followed by another.
    for (let more = share === 0; more && shares.length <= maxSymbol; ) {
      const zeros = bits.read(2);
      for (let i = 0; i < zeros; i++) shares.push(0);
      more = zeros === 3;
    }
    check(shares.length <= maxSymbol + 1, "an FSE table has too many symbols");
  }
  return new FseTable(stateBits, shares);
}

/**
 * Reads a number from 0 to `max`. The smallest numbers take one bit less than the others.
 * @param {ForwardBits} bits
 * @param {number} max
 */
function readAtMost(bits, max) {
  const shortBits = highestBit(max);
  const longPairs = max + 1 - (1 << shortBits);
  const value = bits.read(shortBits);
  return value < (1 << shortBits) - longPairs ? value : value + bits.read(1) * longPairs;
}

/**
 * The symbol of each state. Rare symbols take the last states, and the others are scattered.
 * @param {number} size
 * @param {number[]} shares
 */
function spreadSymbols(size, shares) {
  const symbols = new Uint8Array(size);
  let firstRareState = size;
  shares.forEach((share, symbol) => {
    if (share === RARE) symbols[--firstRareState] = symbol;
  });
  const stride = (size >> 1) + (size >> 3) + 3;
  let state = 0;
  shares.forEach((share, symbol) => {
    for (let i = 0; i < share; i++) {
      symbols[state] = symbol;
      do state = (state + stride) & (size - 1);
      while (state >= firstRareState);
    }
  });
  return symbols;
}
