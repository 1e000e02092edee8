// Reads and checks a plan: its kept tiles, records and runs.

import { covers } from "./grid.js";
import { opaqueColour } from "./picture.js";
import { check, Reader } from "./reader.js";

/** @import { Area, Grid } from "./grid.js" */
/** @import { Jpeg } from "./jpegs.js" */

/** @typedef {{ area: Area, slot: number }} KeptTile */

/**
 * One area to draw, with all the present values. An operation uses only its own.
 * @typedef {object} PlanRecord
 * @property {number} operation
 * @property {Area} area
 * @property {number} colour For a fill, from `opaqueColour`.
 * @property {number} dx For a move.
 * @property {number} dy For a move.
 * @property {number} slot For a recall.
 * @property {number} jpeg For a film.
 */

/**
 * @typedef {object} Plan
 * @property {KeptTile[]} keptTiles
 * @property {PlanRecord[]} records
 * @property {Uint8Array} runs Still as bytes, since there can be millions. See `forEachRun`.
 */

export const FILL = 0;
export const MOVE = 1;
export const RECALL = 2;
export const INK = 3;
export const PHOTO = 4;
export const LONE_PHOTO = 5;
export const FILM = 6;
const END_OF_RECORDS = 7;

const OPERATION_BITS = 7;
const HAS_GAP = 8;
const HAS_PART = 16;
const HAS_VALUE = 32;
const RESERVED_BITS = 192;

const MAX_RECORDS_PER_TILE = 5;

/**
 * @param {Uint8Array} bytes
 * @param {Grid} grid
 * @param {Jpeg[]} jpegs
 * @returns {Plan}
 */
export function readPlan(bytes, grid, jpegs) {
  const reader = new Reader(bytes);
  const keptTiles = readKeptTiles(reader, grid);
  const records = readRecords(reader, grid, jpegs);
  const runs = reader.take(reader.remaining);
  forEachRun(runs, (x, y, length) => {
    check(grid.contains(x, y, 1, length), "a run is empty or outside the picture");
  });
  return { keptTiles, records, runs };
}

/**
 * Calls `visit` with each run's top pixel, its length, and the position of its colours in `runs`.
 * @param {Uint8Array} runs
 * @param {(x: number, y: number, length: number, colours: number) => void} visit
 */
export function forEachRun(runs, visit) {
  const reader = new Reader(runs);
  let x = 0;
  let y = 0;
  while (reader.remaining > 0) {
    x += reader.signed();
    y += reader.signed();
    const length = reader.unsigned();
    visit(x, y, length, reader.skip(length * 3));
    x += 1;
  }
}

/**
 * @param {Reader} reader
 * @param {Grid} grid
 */
function readKeptTiles(reader, grid) {
  /** @type {KeptTile[]} */
  const keptTiles = [];
  let tile = 0;
  let slot = 0;
  for (let count = reader.unsigned(); count > 0; count--) {
    tile += reader.unsigned();
    slot += reader.signed();
    check(slot >= 0 && slot < grid.slotCount, "a slot does not exist");
    keptTiles.push({ area: grid.tileArea(tile), slot });
    tile += 1;
    slot += 1;
  }
  return keptTiles;
}

/**
 * @param {Reader} reader
 * @param {Grid} grid
 * @param {Jpeg[]} jpegs
 */
function readRecords(reader, grid, jpegs) {
  /** @type {PlanRecord[]} */
  const records = [];
  let tile = 0;
  let pixels = 0;
  let colour = opaqueColour(0, 0, 0);
  let dx = 0;
  let dy = 0;
  let slot = 0;
  let jpeg = 0;
  for (let first = reader.byte(); first !== END_OF_RECORDS; first = reader.byte()) {
    const operation = first & OPERATION_BITS;
    check(operation <= FILM && !(first & RESERVED_BITS), "a record's first byte is unknown");
    check(records.length < MAX_RECORDS_PER_TILE * grid.tileCount, "there are too many records");

    if (first & HAS_GAP) tile += reader.signed();
    const area = first & HAS_PART ? readPart(reader, grid.tileArea(tile)) : grid.tileArea(tile);
    pixels += area.width * area.height;
    check(pixels <= grid.pixelCount, "the records have more pixels than the picture");

    if (first & HAS_VALUE) {
      switch (operation) {
        case FILL:
          colour = opaqueColour(reader.byte(), reader.byte(), reader.byte());
          break;
        case MOVE:
          dx = reader.signed();
          dy = reader.signed();
          break;
        case RECALL:
          slot += reader.signed();
          break;
        default:
          check(operation === FILM, "an ink or photo record has a value");
          jpeg = reader.unsigned();
      }
    }
    if (operation === MOVE) {
      const inside = grid.contains(area.x + dx, area.y + dy, area.width, area.height);
      check(inside, "a move's source is outside the picture");
    } else if (operation === FILM) {
      check(jpeg < jpegs.length && covers(jpegs[jpeg].area, area), "no JPEG covers a film's area");
    }

    records.push({ operation, area, colour, dx, dy, slot, jpeg });
    tile += 1;
    if (operation === RECALL) slot += 1;
  }
  return records;
}

/**
 * @param {Reader} reader
 * @param {Area} tile
 * @returns {Area}
 */
function readPart(reader, tile) {
  const x = tile.x + reader.byte();
  const width = reader.byte();
  const y = tile.y + reader.byte();
  const height = reader.byte();
  const part = { x, y, width, height };
  check(width > 0 && height > 0 && covers(tile, part), "a part is empty or outside its tile");
  return part;
}
