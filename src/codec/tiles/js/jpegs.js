// Reads a frame's JPEGs, checks their markers, and has the caller decode them.

import { check, Reader } from "./reader.js";

/** @import { Area, Grid } from "./grid.js" */

/** @typedef {{ area: Area, bytes: Uint8Array }} Jpeg */
/** @typedef {Uint8Array | Uint8ClampedArray} Rgba */

/**
 * Decodes a baseline JPEG, whose header is known to give this size. It rejects if it cannot.
 * @callback DecodeJpeg
 * @param {Uint8Array} bytes
 * @param {number} width
 * @param {number} height
 * @returns {Promise<Rgba>} Four bytes a pixel, row by row. The fourth is ignored.
 */

const MAX_JPEGS = 16;

const MARKER_PREFIX = 0xff;
const BASELINE_FRAME = 0xc0;
const HUFFMAN_TABLES = 0xc4;
const FIRST_RESTART = 0xd0;
const LAST_RESTART = 0xd7;
const START_OF_IMAGE = 0xd8;
const END_OF_IMAGE = 0xd9;
const START_OF_SCAN = 0xda;
const MAX_COMPONENTS = 4;

/**
 * Reads JPEGs up to the reader's end.
 * @param {Reader} reader
 * @param {Grid} grid
 */
export function readJpegs(reader, grid) {
  /** @type {Jpeg[]} */
  const jpegs = [];
  let pixels = 0;
  while (reader.remaining > 0) {
    check(jpegs.length < MAX_JPEGS, "there are too many JPEGs");
    const x = reader.unsigned();
    const y = reader.unsigned();
    const width = reader.unsigned();
    const height = reader.unsigned();
    check(grid.contains(x, y, width, height), "a JPEG is empty or outside the picture");
    pixels += width * height;
    check(pixels <= grid.pixelCount, "the JPEGs have more pixels than the picture");
    const bytes = reader.block();
    checkMarkers(new Reader(bytes), width, height);
    jpegs.push({ area: { x, y, width, height }, bytes });
  }
  return jpegs;
}

/**
 * The pixels of each JPEG.
 * @param {Jpeg[]} jpegs
 * @param {DecodeJpeg} decodeJpeg
 */
export function decodeJpegs(jpegs, decodeJpeg) {
  return Promise.all(
    jpegs.map(async ({ area: { width, height }, bytes }) => {
      const pixels = await decodeJpeg(bytes, width, height);
      check(pixels.length === width * height * 4, "a JPEG decoded to another size");
      return pixels;
    }),
  );
}

/**
 * Checks that a JPEG is whole, baseline and of the stated size. A general JPEG decoder takes
 * any size and any number of scans, which would leave its time and memory without a bound.
 * @param {Reader} reader
 * @param {number} width
 * @param {number} height
 */
function checkMarkers(reader, width, height) {
  check(readMarker(reader) === START_OF_IMAGE, "a JPEG lacks its first marker");
  let components = 0;
  let scans = 0;
  for (let marker = readMarker(reader); marker !== END_OF_IMAGE; marker = readMarker(reader)) {
    const length = readBigEndian16(reader);
    check(length >= 2, "a JPEG's segment is shorter than its length field");
    const segment = new Reader(reader.take(length - 2));
    if (marker === BASELINE_FRAME) {
      check(components === 0, "a JPEG has two frame headers");
      check(segment.byte() === 8, "a JPEG's samples are not of 8 bits");
      check(readBigEndian16(segment) === height, "a JPEG is not of the stated height");
      check(readBigEndian16(segment) === width, "a JPEG is not of the stated width");
      components = segment.byte();
      check(components >= 1 && components <= MAX_COMPONENTS, "a JPEG's component count is wrong");
    } else if (marker === START_OF_SCAN) {
      scans += 1;
      check(scans <= components, "a JPEG has more scans than components");
      skipScanData(reader);
    } else {
      // The other markers below the scan's belong to other kinds of JPEG, or are out of place.
      check(marker === HUFFMAN_TABLES || marker > START_OF_SCAN, "a JPEG is not baseline");
    }
  }
  check(scans > 0, "a JPEG has no scan");
  check(reader.remaining === 0, "bytes follow a JPEG's last marker");
}

/** @param {Reader} reader */
function readMarker(reader) {
  check(reader.byte() === MARKER_PREFIX, "a JPEG lacks a marker");
  let marker = reader.byte();
  while (marker === MARKER_PREFIX) marker = reader.byte();
  return marker;
}

/**
 * Goes on to the marker that ends a scan. Within a scan, 0xFF is followed by 0 or a restart.
 * @param {Reader} reader
 */
function skipScanData(reader) {
  for (;;) {
    const prefix = reader.bytes.indexOf(MARKER_PREFIX, reader.position);
    check(prefix >= 0, "a JPEG ends inside a scan");
    reader.position = prefix;
    const marker = readMarker(reader);
    if (marker !== 0 && (marker < FIRST_RESTART || marker > LAST_RESTART)) {
      reader.position = prefix;
      return;
    }
  }
}

/** @param {Reader} reader */
function readBigEndian16(reader) {
  return (reader.byte() << 8) | reader.byte();
}
