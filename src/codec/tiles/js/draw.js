// Draws a frame's body on the picture, in the format's four steps.

import { drawPhoto } from "./photo.js";
import { BLACK, UNKNOWN } from "./picture.js";
import { FILL, FILM, forEachRun, INK, LONE_PHOTO, MOVE, PHOTO, RECALL } from "./plan.js";
import { check } from "./reader.js";

/** @import { Body } from "./body.js" */
/** @import { TileCache } from "./cache.js" */
/** @import { Area } from "./grid.js" */
/** @import { Rgba } from "./jpegs.js" */
/** @import { Picture } from "./picture.js" */
/** @import { PlanRecord } from "./plan.js" */

/**
 * Draws all of a frame, or throws before the first pixel changes.
 * @param {Picture} picture
 * @param {TileCache} cache
 * @param {Body} body
 * @param {Rgba[]} jpegPixels The pixels of each of the body's JPEGs.
 */
export function drawFrame(picture, cache, { plan, planes, jpegs }, jpegPixels) {
  // Step 1: everything that comes from the picture before this frame.
  for (const { slot, area } of plan.keptTiles) cache.keep(slot, picture, area);
  const recalled = findRecalledTiles(cache, plan.records);
  const moved = copyMoveSources(picture, plan.records);

  // Step 2: the areas that do not depend on their neighbours.
  let nextRecalled = 0;
  let nextMoved = 0;
  for (const { operation, area, colour, jpeg } of plan.records) {
    switch (operation) {
      case FILL:
        picture.fill(area, colour);
        break;
      case MOVE:
        picture.copyIn(area, moved, nextMoved);
        nextMoved += area.width * area.height;
        break;
      case RECALL:
        picture.copyIn(area, recalled[nextRecalled++], 0);
        break;
      case INK:
        picture.fill(area, UNKNOWN);
        break;
      case FILM:
        drawFilm(picture, area, jpegs[jpeg].area, jpegPixels[jpeg]);
        break;
    }
  }

  // Step 3: the runs.
  drawRuns(picture, plan.runs);

  // Step 4: the areas that do depend on their neighbours.
  let nextError = 0;
  for (const { operation, area } of plan.records) {
    if (operation === INK) {
      drawInk(picture, area);
    } else if (operation === PHOTO || operation === LONE_PHOTO) {
      drawPhoto(picture, area, operation === LONE_PHOTO, planes, nextError);
      nextError += area.width * area.height;
    }
  }
}

/**
 * The pixels of each recall, in order.
 * @param {TileCache} cache
 * @param {PlanRecord[]} records
 */
function findRecalledTiles(cache, records) {
  const recalls = records.filter(({ operation }) => operation === RECALL);
  return recalls.map(({ slot, area }) => {
    const words = cache.find(slot, area);
    check(words, "a slot holds no tile of the recalled size");
    return words;
  });
}

/**
 * The source pixels of all moves, one after another.
 * @param {Picture} picture
 * @param {PlanRecord[]} records
 */
function copyMoveSources(picture, records) {
  const moves = records.filter(({ operation }) => operation === MOVE);
  const words = new Int32Array(moves.reduce((sum, { area }) => sum + area.width * area.height, 0));
  let next = 0;
  for (const { area, dx, dy } of moves) {
    const { x, y, width, height } = area;
    picture.copyOut({ x: x + dx, y: y + dy, width, height }, words, next);
    next += width * height;
  }
  return words;
}

/**
 * @param {Picture} picture
 * @param {Area} area
 * @param {Area} jpegArea
 * @param {Rgba} jpegPixels
 */
function drawFilm({ bytes, width }, area, jpegArea, jpegPixels) {
  for (let y = area.y; y < area.y + area.height; y++) {
    let from = ((y - jpegArea.y) * jpegArea.width + area.x - jpegArea.x) * 4;
    let to = (y * width + area.x) * 4;
    for (let i = 0; i < area.width; i++, from += 4, to += 4) {
      bytes[to] = jpegPixels[from];
      bytes[to + 1] = jpegPixels[from + 1];
      bytes[to + 2] = jpegPixels[from + 2];
      bytes[to + 3] = 255;
    }
  }
}

/**
 * @param {Picture} picture
 * @param {Uint8Array} runs
 */
function drawRuns({ bytes, width }, runs) {
  forEachRun(runs, (x, y, length, colours) => {
    let to = (y * width + x) * 4;
    for (let from = colours; from < colours + length * 3; from += 3, to += width * 4) {
      bytes[to] = runs[from];
      bytes[to + 1] = runs[from + 1];
      bytes[to + 2] = runs[from + 2];
      bytes[to + 3] = 255;
    }
  });
}

/**
 * @param {Picture} picture
 * @param {Area} area
 */
function drawInk({ words, width }, area) {
  for (let y = area.y; y < area.y + area.height; y++) {
    const start = y * width + area.x;
    const end = start + area.width;
    for (let at = start; at < end; at++) {
      // `| BLACK` sets only the alpha, in case the pixel above is unknown too.
      if (words[at] === UNKNOWN) words[at] = y > 0 ? words[at - width] | BLACK : BLACK;
    }
  }
}
