// Draws a photo: each pixel is guessed from three neighbours, and corrected by the planes.

/** @import { Planes } from "./body.js" */
/** @import { Area } from "./grid.js" */
/** @import { Picture } from "./picture.js" */

/**
 * @param {Picture} picture
 * @param {Area} area
 * @param {boolean} lone Whether neighbours outside the area count as black.
 * @param {Planes} planes
 * @param {number} start The position in the planes of the area's first pixel.
 */
export function drawPhoto({ bytes, width }, area, lone, { green, red, blue }, start) {
  const rowBytes = width * 4;
  const firstReadableX = lone ? area.x : 0;
  const firstReadableY = lone ? area.y : 0;
  let next = start;
  for (let y = area.y; y < area.y + area.height; y++) {
    const hasAbove = y > firstReadableY;
    let at = y * rowBytes + area.x * 4;
    for (let x = area.x; x < area.x + area.width; x++, at += 4, next++) {
      const hasLeft = x > firstReadableX;
      const error = green[next];
      bytes[at] = (guess(bytes, at, rowBytes, hasLeft, hasAbove) + error + red[next]) & 255;
      bytes[at + 1] = (guess(bytes, at + 1, rowBytes, hasLeft, hasAbove) + error) & 255;
      bytes[at + 2] =
        (guess(bytes, at + 2, rowBytes, hasLeft, hasAbove) + error + blue[next]) & 255;
      bytes[at + 3] = 255;
    }
  }
}

/**
 * The guess for the channel at `bytes[at]`.
 * @param {Uint8ClampedArray} bytes
 * @param {number} at
 * @param {number} rowBytes
 * @param {boolean} hasLeft
 * @param {boolean} hasAbove
 */
function guess(bytes, at, rowBytes, hasLeft, hasAbove) {
  const left = hasLeft ? bytes[at - 4] : 0;
  const above = hasAbove ? bytes[at - rowBytes] : 0;
  const corner = hasLeft && hasAbove ? bytes[at - rowBytes - 4] : 0;
  return Math.min(Math.max(left + above - corner, Math.min(left, above)), Math.max(left, above));
}
