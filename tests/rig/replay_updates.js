// Draws the binary messages of `/ws?version=2` with the page's decoder, and prints what the picture
// is after each. In the file that it is given, each message follows its length in four bytes.
// The second argument lists the areas to take digests of.

import { readFileSync } from "node:fs";
import * as zlib from "node:zlib";
import { crc32 } from "../../src/codec/tiles/js/crc32.js";
import { PatchDecoder } from "../../src/codec/tiles/js/patch.js";
import { opaqueColour } from "../../src/codec/tiles/js/picture.js";

const PATCH = 2;
// Node.js has the faster one from version 20.15.
const checksum = zlib.crc32 ?? ((bytes, before) => crc32(before, bytes));

function digestOf({ bytes, width: stride }, [x, y, width, height]) {
  let digest = 0;
  for (let row = y; row < y + height; row++) {
    digest = checksum(new Uint8Array(bytes.buffer, 4 * (row * stride + x), 4 * width), digest);
  }
  return digest;
}

const file = readFileSync(process.argv[2]);
const areas = JSON.parse(process.argv[3]);
const results = [];
let decoder;
for (let at = 0; at < file.length; at += 4 + file.readUInt32BE(at)) {
  const message = file.subarray(at + 4, at + 4 + file.readUInt32BE(at));
  if (message[0] !== PATCH) {
    results.push({ digests: results.at(-1)?.digests ?? [], moves: [] });
    continue;
  }
  const [width, height] = [message.readUInt16BE(8), message.readUInt16BE(10)];
  if (decoder?.grid.width !== width || decoder.grid.height !== height) {
    decoder = new PatchDecoder(width, height);
  }
  const form = { 0: "alone", 4: "begins", 8: "continues" }[message[1] & 12];
  const patch = decoder.read(message.subarray(12), form);
  patch.draw();
  for (const area of patch.films) decoder.picture.fill(area, opaqueColour(255, 0, 255));
  const digests = areas.map((area) => digestOf(decoder.picture, area));
  results.push({ digests, moves: patch.moved.map(({ x, y }) => [x, y]) });
}
console.log(JSON.stringify(results));
