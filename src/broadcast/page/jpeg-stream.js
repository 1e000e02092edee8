// Reads `/stream.mjpg`, for a page that can have no WebSocket.

const END_OF_HEAD = "\r\n\r\n";
/** A part's header is far shorter than this. */
const MAX_HEAD_BYTES = 256;

/**
 * The JPEGs of a multipart response. Of those that come together, only the newest is given.
 * @param {ReadableStream<Uint8Array<ArrayBuffer>>} body
 * @param {(bytes: number) => void} onBytes Called whenever any arrive.
 * @returns {AsyncGenerator<Blob>}
 */
export async function* readJpegs(body, onBytes) {
  const reader = body.getReader();
  let unread = new Uint8Array(0);
  for (;;) {
    const { done, value } = await reader.read();
    if (done) return;
    onBytes(value.length);
    const all = new Uint8Array(unread.length + value.length);
    all.set(unread);
    all.set(value, unread.length);
    unread = all;

    let newest;
    for (let part = firstPart(unread); part; part = firstPart(unread)) {
      newest = unread.subarray(part.start, part.end);
      unread = unread.subarray(part.end);
    }
    if (newest) yield new Blob([newest], { type: "image/jpeg" });
  }
}

/**
 * Where the first JPEG is in `bytes`, if they have all of it.
 * @param {Uint8Array} bytes
 */
function firstPart(bytes) {
  const text = String.fromCharCode(...bytes.subarray(0, MAX_HEAD_BYTES));
  const field = /Content-Length: (\d+)/i.exec(text);
  const headEnd = field ? text.indexOf(END_OF_HEAD, field.index) : -1;
  if (!field || headEnd < 0) return undefined;
  const start = headEnd + END_OF_HEAD.length;
  const end = start + Number(field[1]);
  return end <= bytes.length ? { start, end } : undefined;
}
