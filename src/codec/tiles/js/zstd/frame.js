// Decompresses zstd (RFC 8878) without dictionaries: whole frames, and one that never ends.

import { check, Reader } from "../reader.js";
import { LiteralsDecoder } from "./literals.js";
import { Output } from "./output.js";
import { SequencesDecoder } from "./sequences.js";

const MAGIC_NUMBER = 0xfd2fb528;
const MAX_STREAM_WINDOW = 8 * 1024 * 1024;
const CHECKSUM_LENGTH = 4;

const HAS_CHECKSUM = 4;
const RESERVED_BIT = 8;
const SINGLE_SEGMENT = 32;

const RAW_BLOCK = 0;
const REPEATED_BYTE_BLOCK = 1;
const COMPRESSED_BLOCK = 2;

/**
 * Decompresses exactly one frame, which must give `length` bytes. Its checksum is not verified.
 * @param {Uint8Array} bytes
 * @param {number} length
 */
export function decompressFrame(bytes, length) {
  const reader = new Reader(bytes);
  const { windowSize, contentSize, hasChecksum } = readHeader(reader);
  check(contentSize === null || contentSize === length, "a zstd frame states another length");
  const blocks = new BlockDecoder(windowSize);
  blocks.output.startPart(length);
  for (let isLast = false; !isLast; ) isLast = blocks.decodeNext(reader);
  if (hasChecksum) reader.skip(CHECKSUM_LENGTH);
  check(reader.remaining === 0, "bytes follow a zstd frame");
  return blocks.output.finishPart();
}

/** A frame that never ends, and arrives in parts. It cannot be used again after it throws. */
export class ZstdStream {
  /** @type {BlockDecoder | null} Null until the header is read. */
  #blocks = null;

  /**
   * Decompresses whole blocks, which must give `length` bytes. These last until the next call.
   * @param {Uint8Array} bytes The first part begins with the frame's header.
   * @param {number} length
   */
  decompressPart(bytes, length) {
    const reader = new Reader(bytes);
    if (!this.#blocks) {
      const { windowSize } = readHeader(reader);
      check(windowSize <= MAX_STREAM_WINDOW, "the zstd window is too large");
      this.#blocks = new BlockDecoder(windowSize);
    }
    this.#blocks.output.startPart(length);
    while (reader.remaining > 0) {
      const isLast = this.#blocks.decodeNext(reader);
      check(!isLast, "the zstd stream has a last block");
    }
    return this.#blocks.output.finishPart();
  }
}

/** Decodes the blocks of one frame. */
class BlockDecoder {
  #literals = new LiteralsDecoder();
  #sequences = new SequencesDecoder();

  /** @param {number} windowSize */
  constructor(windowSize) {
    this.output = new Output(windowSize);
  }

  /**
   * Decodes a block into `output`, and returns whether it is marked as the last.
   * @param {Reader} reader
   */
  decodeNext(reader) {
    const { output } = this;
    const header = reader.littleEndian(3);
    const kind = (header >> 1) & 3;
    const length = header >> 3;
    check(length <= output.maxBlockLength, "a zstd block is too long");
    output.startBlock();
    if (kind === RAW_BLOCK) {
      output.append(reader.bytes, reader.skip(length), length);
    } else if (kind === REPEATED_BYTE_BLOCK) {
      output.appendRepeated(reader.byte(), length);
    } else {
      check(kind === COMPRESSED_BLOCK, "a zstd block is of the reserved kind");
      const block = new Reader(reader.take(length));
      this.#sequences.decode(block, this.#literals.decode(block, output.room), output);
    }
    return (header & 1) === 1;
  }
}

/** @param {Reader} reader */
function readHeader(reader) {
  check(reader.littleEndian(4) === MAGIC_NUMBER, "a zstd frame lacks its magic number");
  const flags = reader.byte();
  check(!(flags & RESERVED_BIT), "a zstd header's reserved bit is set");

  // A single segment states no window, because its window is all of its content.
  const statedWindow = flags & SINGLE_SEGMENT ? null : windowSizeOf(reader.byte());
  check(reader.littleEndian([0, 1, 2, 4][flags & 3]) === 0, "a zstd frame names a dictionary");
  const sizeBytes = [flags & SINGLE_SEGMENT ? 1 : 0, 2, 4, 8][flags >> 6];
  const size = reader.littleEndian(sizeBytes) + (sizeBytes === 2 ? 256 : 0);
  return {
    windowSize: statedWindow ?? size,
    contentSize: sizeBytes > 0 ? size : null,
    hasChecksum: (flags & HAS_CHECKSUM) !== 0,
  };
}

/**
 * The high five bits give a power of two from 1 KiB up, and the low three add eighths of it.
 * @param {number} byte
 */
function windowSizeOf(byte) {
  return 2 ** (7 + (byte >> 3)) * (8 + (byte & 7));
}
