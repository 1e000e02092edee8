// The second section of a compressed zstd block. Each sequence outputs some of the block's
// literals, and then a match, which is a copy of earlier output.

import { check } from "../reader.js";
import { BackwardBits } from "./bits.js";
import {
  LITERAL_BASELINES,
  LITERAL_EXTRA_BITS,
  LITERAL_LENGTH_CODE,
  MATCH_BASELINES,
  MATCH_EXTRA_BITS,
  MATCH_LENGTH_CODE,
  OFFSET_CODE,
} from "./codes.js";
import { readFseTable, singleSymbolTable } from "./fse.js";

/** @import { Reader } from "../reader.js" */
/** @import { Code } from "./codes.js" */
/** @import { FseTable } from "./fse.js" */
/** @import { Output } from "./output.js" */

const PREDEFINED_TABLE = 0;
const SINGLE_SYMBOL = 1;
const DESCRIBED_TABLE = 2;

/** Decodes the sequences of one frame's blocks. A block may use earlier tables and offsets. */
export class SequencesDecoder {
  /** @type {FseTable[]} For literal lengths, offsets and match lengths; none at first. */
  #tables = [];
  /** The latest first. */
  #recentOffsets = [1, 4, 8];

  /**
   * Reads the rest of a block, and writes all of the block's output.
   * @param {Reader} reader
   * @param {Uint8Array} literals
   * @param {Output} output
   */
  decode(reader, literals, output) {
    const count = readCount(reader);
    if (count === 0) {
      check(reader.remaining === 0, "bytes follow a block without sequences");
      output.append(literals, 0, literals.length);
      return;
    }

    const modes = reader.byte();
    check((modes & 3) === 0, "a block's reserved bits are set");
    const literalTable = readTable(reader, modes >> 6, LITERAL_LENGTH_CODE, this.#tables[0]);
    const offsetTable = readTable(reader, (modes >> 4) & 3, OFFSET_CODE, this.#tables[1]);
    const matchTable = readTable(reader, (modes >> 2) & 3, MATCH_LENGTH_CODE, this.#tables[2]);
    this.#tables = [literalTable, offsetTable, matchTable];

    const bits = new BackwardBits(reader.take(reader.remaining));
    let literalState = literalTable.firstState(bits);
    let offsetState = offsetTable.firstState(bits);
    let matchState = matchTable.firstState(bits);
    let usedLiterals = 0;
    for (let left = count; left > 0; left--) {
      const offsetBits = offsetTable.symbols[offsetState];
      const offsetValue = ((1 << offsetBits) | bits.readWide(offsetBits)) >>> 0;
      const match = matchTable.symbols[matchState];
      const matchLength = MATCH_BASELINES[match] + bits.read(MATCH_EXTRA_BITS[match]);
      const literal = literalTable.symbols[literalState];
      const literalLength = LITERAL_BASELINES[literal] + bits.read(LITERAL_EXTRA_BITS[literal]);

      check(usedLiterals + literalLength <= literals.length, "a block runs out of literals");
      output.append(literals, usedLiterals, literalLength);
      usedLiterals += literalLength;
      output.appendMatch(this.#useOffset(offsetValue, literalLength), matchLength);

      if (left > 1) {
        literalState = literalTable.nextState(literalState, bits);
        matchState = matchTable.nextState(matchState, bits);
        offsetState = offsetTable.nextState(offsetState, bits);
      }
    }
    check(bits.remaining === 0, "a block does not end with its last sequence");
    output.append(literals, usedLiterals, literals.length - usedLiterals);
  }

  /**
   * The offset that a sequence's value stands for, which becomes the latest one.
   * @param {number} value From 1 to 3 it chooses a recent offset. Above, it is an offset plus 3.
   * @param {number} literalLength
   */
  #useOffset(value, literalLength) {
    const recent = this.#recentOffsets;
    // Without literals, the latest offset would only lengthen the last match. So the choices
    // move on by one, and the last is then the latest offset less 1.
    const choice = literalLength === 0 ? value : value - 1;
    let offset;
    if (value > 3) offset = value - 3;
    else if (choice === 3) offset = recent[0] - 1;
    else offset = recent[choice];
    if (choice >= 2) recent[2] = recent[1];
    if (choice >= 1) recent[1] = recent[0];
    recent[0] = offset;
    return offset;
  }
}

/** @param {Reader} reader */
function readCount(reader) {
  const first = reader.byte();
  if (first < 128) return first;
  return first < 255 ? (first - 128) * 256 + reader.byte() : 0x7f00 + reader.littleEndian(2);
}

/**
 * @param {Reader} reader
 * @param {number} mode
 * @param {Code} code
 * @param {FseTable | undefined} earlier This code's table in the last block that had sequences.
 */
function readTable(reader, mode, code, earlier) {
  if (mode === PREDEFINED_TABLE) return code.predefinedTable;
  if (mode === DESCRIBED_TABLE) return readFseTable(reader, code.maxStateBits, code.maxSymbol);
  if (mode === SINGLE_SYMBOL) {
    const symbol = reader.byte();
    check(symbol <= code.maxSymbol, "a sequence's symbol does not exist");
    return singleSymbolTable(symbol);
  }
  check(earlier, "there is no earlier FSE table to use");
  return earlier;
}
