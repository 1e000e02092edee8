// The socket: the protocol of docs/protocol.md, and coming back after a break.

/** @typedef {"connecting" | "reconnecting" | "live" | "paused" | "ended" | "full" | "wrong"} State */

/**
 * @typedef {object} Patch
 * @property {number} update The same for all patches of one frame.
 * @property {number} width Of the whole picture.
 * @property {number} height
 * @property {[number, number, number, number]} area Left, top, width and height.
 * @property {ImageBitmap} image To be stretched over the area.
 * @property {number} bytes
 */

/**
 * @typedef {object} Listener
 * @property {(state: State) => void} state
 * @property {(patch: Patch) => void} patch
 * @property {(milliseconds: number) => void} delay
 */

const PATCH = 1;
const HEAD_BYTES = 16;
/** The server speaks at least every 7 s; a connection can die without a word. */
const SILENCE_MS = 20_000;
const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 4000;

/**
 * @param {ArrayBuffer} message
 * @returns {Promise<Patch | undefined>}
 */
async function decode(message) {
  const head = new DataView(message);
  if (head.getUint8(0) !== PATCH) return undefined;
  const field = (/** @type {number} */ at) => head.getUint16(at);
  const jpeg = new Blob([new Uint8Array(message, HEAD_BYTES)], { type: "image/jpeg" });
  return {
    update: field(2),
    width: field(4),
    height: field(6),
    area: [field(8), field(10), field(12), field(14)],
    image: await createImageBitmap(jpeg),
    bytes: message.byteLength,
  };
}

export class Connection {
  #listener;
  /** @type {State} */
  #state = "connecting";
  /** Stands for the present attempt; whatever belongs to an older one is ignored. */
  #attempt = new AbortController();
  #retryMs = FIRST_RETRY_MS;
  #timer = 0;

  /** @param {Listener} listener */
  constructor(listener) {
    this.#listener = listener;
  }

  /** Connects, and goes on doing so until `close`. */
  open() {
    this.#set("connecting");
    this.#connect();
  }

  close() {
    clearTimeout(this.#timer);
    this.#attempt.abort();
    this.#attempt = new AbortController();
  }

  /** @param {State} state */
  #set(state) {
    this.#state = state;
    this.#listener.state(state);
  }

  /**
   * @param {number} milliseconds
   * @param {() => void} action
   */
  #after(milliseconds, action) {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(action, milliseconds);
  }

  #connect() {
    this.close();
    const { signal } = this.#attempt;
    const url = new URL(`ws${location.search}`, location.href);
    url.protocol = url.protocol.replace("http", "ws");
    const socket = new WebSocket(url);
    socket.binaryType = "arraybuffer";
    signal.addEventListener("abort", () => socket.close());

    let wasOpen = false;
    // JPEGs are decoded side by side, and all is acted on in the order that it came.
    let queue = Promise.resolve();
    const lost = () => {
      if (!signal.aborted) void this.#recover(wasOpen);
    };
    this.#after(SILENCE_MS, lost);
    socket.onclose = () => queue.then(lost);
    socket.onmessage = (/** @type {MessageEvent<string | ArrayBuffer>} */ { data }) => {
      if (signal.aborted) return;
      wasOpen = true;
      this.#after(SILENCE_MS, lost);
      const decoded = typeof data === "string" ? undefined : decode(data);
      queue = Promise.all([decoded, queue])
        .then(([patch]) => {
          if (signal.aborted) return;
          if (patch) this.#listener.patch(patch);
          if (typeof data === "string") this.#obey(data, socket);
        })
        .catch(lost);
    };
  }

  /**
   * @param {string} text
   * @param {WebSocket} socket
   */
  #obey(text, socket) {
    /** @type {{type: "state", state: State} | {type: "sync", id: number, delay: number}} */
    const message = JSON.parse(text);
    if (message.type === "state") {
      this.#set(message.state);
    } else if (message.type === "sync") {
      socket.send(JSON.stringify({ type: "ack", id: message.id }));
      this.#listener.delay(message.delay);
      this.#retryMs = FIRST_RETRY_MS;
    }
  }

  /**
   * A page is not told why a socket was refused, so it asks for itself again.
   * @param {boolean} wasOpen
   */
  async #recover(wasOpen) {
    this.close();
    const { signal } = this.#attempt;
    if (wasOpen && this.#state !== "ended") this.#set("reconnecting");
    if (!wasOpen) {
      const asked = fetch(location.href, { method: "HEAD", signal: AbortSignal.timeout(5000) });
      const status = await asked.then((answer) => answer.status).catch(() => 0);
      if (signal.aborted) return;
      if (status === 401) {
        // After the end, that is the presenter's next broadcast.
        this.#set(this.#state === "ended" ? "ended" : "wrong");
        return;
      }
      if (status === 200 || status === 503) this.#set("full");
      else if (this.#state === "full") this.#set("reconnecting");
    }
    // Spread out, so that a whole audience does not come back in the same moment.
    this.#after(this.#retryMs * (0.5 + Math.random()), () => this.#connect());
    this.#retryMs = Math.min(2 * this.#retryMs, LONGEST_RETRY_MS);
  }
}
