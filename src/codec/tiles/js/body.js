// Splits a frame's body into its plan, planes and JPEGs, and decompresses the first two.

import { LONE_PHOTO, PHOTO, readPlan } from "./plan.js";
import { check } from "./reader.js";
import { decompressFrame } from "./zstd/frame.js";

/** @import { Grid } from "./grid.js" */
/** @import { Jpeg } from "./jpegs.js" */
/** @import { Plan } from "./plan.js" */
/** @import { Reader } from "./reader.js" */

/** @typedef {{ green: Uint8Array, red: Uint8Array, blue: Uint8Array }} Planes */
/** @typedef {{ plan: Plan, planes: Planes, jpegs: Jpeg[] }} Body */

/**
 * Reads a body, and checks every rule that does not depend on the cache.
 * @param {Reader} reader
 * @param {Grid} grid
 * @param {(bytes: Uint8Array, length: number) => Uint8Array} decompressPlan
 * @param {(reader: Reader, grid: Grid) => Jpeg[]} readJpegs Reads all that follows the planes.
 * @returns {Body}
 */
export function readBody(reader, grid, decompressPlan, readJpegs) {
  const planLength = reader.unsigned();
  check(planLength <= 8 * grid.pixelCount + 128 * grid.tileCount, "the plan is too long");
  const compressedPlan = reader.block();
  const compressedPlanes = [reader.block(), reader.block(), reader.block()];
  const jpegs = readJpegs(reader, grid);
  const plan = readPlan(decompressPlan(compressedPlan, planLength), grid, jpegs);

  let photoPixels = 0;
  for (const { operation, area } of plan.records) {
    if (operation === PHOTO || operation === LONE_PHOTO) photoPixels += area.width * area.height;
  }
  const [green, red, blue] = compressedPlanes.map((bytes) => decompressPlane(bytes, photoPixels));
  return { plan, planes: { green, red, blue }, jpegs };
}

/**
 * @param {Uint8Array} bytes
 * @param {number} photoPixels
 */
function decompressPlane(bytes, photoPixels) {
  if (photoPixels > 0) return decompressFrame(bytes, photoPixels);
  check(bytes.length === 0, "a frame without photos has a plane");
  return bytes;
}
