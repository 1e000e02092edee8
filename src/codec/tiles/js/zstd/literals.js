// The first section of a compressed zstd block: the bytes that are not copies of earlier output.

import { check, Reader } from "../reader.js";
import { HuffmanTable } from "./huffman.js";

const RAW = 0;
const ONE_BYTE_REPEATED = 1;
const NEW_HUFFMAN_CODE = 2;

/** The bits in each of the two lengths of Huffman-coded literals, by the header's size format. */
const LENGTH_BITS = [10, 10, 14, 18];

/** Decodes the literals of one frame's blocks. A block may use an earlier one's Huffman code. */
export class LiteralsDecoder {
  /** @type {HuffmanTable | null} */
  #table = null;

  /**
   * @param {Reader} reader
   * @param {number} maxLength
   */
  decode(reader, maxLength) {
    const first = reader.byte();
    const kind = first & 3;
    const sizeFormat = (first >> 2) & 3;

    if (kind === RAW || kind === ONE_BYTE_REPEATED) {
      const length =
        sizeFormat & 1
          ? (first >> 4) + reader.littleEndian(sizeFormat === 1 ? 1 : 2) * 16
          : first >> 3;
      check(length <= maxLength, "a block has too many literals");
      return kind === RAW ? reader.take(length) : new Uint8Array(length).fill(reader.byte());
    }

    // The two lengths begin in the first byte's high half.
    const lengthBits = LENGTH_BITS[sizeFormat];
    const lengths = (first >> 4) + reader.littleEndian((2 * lengthBits - 4) / 8) * 16;
    const length = lengths % (1 << lengthBits);
    check(length <= maxLength, "a block has too many literals");
    const coded = new Reader(reader.take(Math.floor(lengths / (1 << lengthBits))));

    if (kind === NEW_HUFFMAN_CODE) this.#table = new HuffmanTable(coded);
    check(this.#table, "there is no earlier Huffman code to use");
    const literals = new Uint8Array(length);
    if (sizeFormat === 0) this.#table.decode(coded.take(coded.remaining), literals);
    else decodeFourStreams(coded, this.#table, literals);
    return literals;
  }
}

/**
 * Decodes a quarter of the literals from each stream. The first three streams' lengths come first.
 * @param {Reader} reader
 * @param {HuffmanTable} table
 * @param {Uint8Array} literals
 */
function decodeFourStreams(reader, table, literals) {
  check(literals.length >= 6, "there are too few literals for four streams");
  const quarter = Math.ceil(literals.length / 4);
  const lengths = [reader.littleEndian(2), reader.littleEndian(2), reader.littleEndian(2)];
  lengths.forEach((length, i) => {
    table.decode(reader.take(length), literals.subarray(i * quarter, (i + 1) * quarter));
  });
  table.decode(reader.take(reader.remaining), literals.subarray(3 * quarter));
}
