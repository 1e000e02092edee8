// Runs the JavaScript decoder of the tile format under Node.js, for the tests. It needs `djpeg`.
//
// Standard input: the width and the height, and then each frame as a length and that many bytes.
// Each number is four bytes, the lowest first.
// Standard output: for each frame, its outcome's index in OUTCOMES as one byte, and then the
// picture as RGB.

import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { buffer } from "node:stream/consumers";
import { TileDecoder } from "../../src/codec/tiles/js/decoder.js";

const OUTCOMES = ["decoded", "skipped", "invalid", "newer"];

async function decodeJpeg(bytes, width, height) {
  const header = `P6\n${width} ${height}\n255\n`;
  // `-rgb` gives three channels for a grey JPEG too.
  const djpeg = spawnSync("djpeg", ["-ppm", "-rgb"], { input: bytes, maxBuffer: Infinity });
  if (djpeg.error?.code === "ENOENT") {
    // To reject would report the frame as invalid.
    console.error("djpeg is missing; install libjpeg-turbo's programs");
    process.exit(1);
  }
  if (djpeg.status !== 0 || djpeg.stdout.toString("latin1", 0, header.length) !== header) {
    throw new Error(`djpeg gave no picture of ${width}×${height}: ${djpeg.stderr}`);
  }
  const rgba = new Uint8Array(width * height * 4).fill(255);
  copyColours(djpeg.stdout.subarray(header.length), 3, rgba, 4);
  return rgba;
}

// Copies red, green and blue between pictures whose pixels have different numbers of bytes.
function copyColours(source, sourceStep, target, targetStep) {
  for (let from = 0, to = 0; to < target.length; from += sourceStep, to += targetStep) {
    target[to] = source[from];
    target[to + 1] = source[from + 1];
    target[to + 2] = source[from + 2];
  }
}

const input = await buffer(process.stdin);
const width = input.readUInt32LE(0);
const height = input.readUInt32LE(4);
const decoder = new TileDecoder(width, height, decodeJpeg);

for (let position = 8; position < input.length; ) {
  const start = position + 4;
  position = start + input.readUInt32LE(position);
  if (position > input.length) throw new Error("the input ends inside a frame");
  const output = new Uint8Array(1 + width * height * 3);
  output[0] = OUTCOMES.indexOf(await decoder.decode(input.subarray(start, position)));
  copyColours(decoder.pixels, 4, output.subarray(1), 3);
  if (!process.stdout.write(output)) await once(process.stdout, "drain");
}
