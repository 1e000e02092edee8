// Wraps Opus packets in a small Ogg file (RFC 3533, RFC 7845).

const FIRST_PAGE = 2;
const LAST_PAGE = 4;
const CHECKSUM_AT = 22;
const PAGE_HEAD_BYTES = 27;
const MAX_SEGMENT_BYTES = 255;

const ascii = (/** @type {string} */ text) => Array.from(text, (letter) => letter.charCodeAt(0));

/** Version 1, two channels, no samples to skip, 48 kHz, no gain, the plain channel mapping. */
const OPUS_HEAD = new Uint8Array([...ascii("OpusHead"), 1, 2, 0, 0, 0x80, 0xbb, 0, 0, 0, 0, 0]);
/** No vendor, and no comments. */
const OPUS_TAGS = new Uint8Array([...ascii("OpusTags"), 0, 0, 0, 0, 0, 0, 0, 0]);

/** Ogg's CRC-32 has the usual polynomial, but takes the highest bit first and inverts nothing. */
const CRC_TABLE = Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  return crc;
});

/**
 * A file of a few stereo `packets`, which together decode to so many `samples`.
 * @param {Uint8Array[]} packets
 * @param {number} samples
 */
export function oggFile(packets, samples) {
  const pages = [
    page(0, FIRST_PAGE, 0, [OPUS_HEAD]),
    page(1, 0, 0, [OPUS_TAGS]),
    page(2, LAST_PAGE, samples, packets),
  ];
  return concatenated(pages).buffer;
}

/**
 * @param {number} number
 * @param {number} flags
 * @param {number} samples The samples up to the page's end.
 * @param {Uint8Array[]} packets
 */
function page(number, flags, samples, packets) {
  const segments = packets.flatMap(({ length }) => [
    ...Array(Math.floor(length / MAX_SEGMENT_BYTES)).fill(MAX_SEGMENT_BYTES),
    length % MAX_SEGMENT_BYTES,
  ]);
  const bytes = concatenated([
    new Uint8Array(PAGE_HEAD_BYTES),
    new Uint8Array(segments),
    ...packets,
  ]);
  const view = new DataView(bytes.buffer);
  bytes.set([...ascii("OggS"), 0, flags]);
  view.setUint32(6, samples, true);
  view.setUint32(18, number, true);
  bytes[PAGE_HEAD_BYTES - 1] = segments.length;
  const checksum = bytes.reduce((crc, byte) => (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ byte], 0);
  view.setInt32(CHECKSUM_AT, checksum, true);
  return bytes;
}

/** @param {Uint8Array[]} parts */
function concatenated(parts) {
  const all = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const part of parts) {
    all.set(part, at);
    at += part.length;
  }
  return all;
}
