// The socket: the protocol of docs/protocol.md, and reconnecting.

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
const HEADER_BYTES = 16;
/** The server sends something at least every 7 s, so a connection this silent is dead. */
const SILENCE_TIMEOUT_MS = 20_000;
const FIRST_RETRY_MS = 250;
const MAX_RETRY_MS = 4000;

/**
 * @param {ArrayBuffer} message
 * @returns {Promise<Patch | undefined>}
 */
async function decode(message) {
  const header = new DataView(message);
  if (header.getUint8(0) !== PATCH) return undefined;
  const field = (/** @type {number} */ at) => header.getUint16(at);
  const jpeg = new Blob([new Uint8Array(message, HEADER_BYTES)], { type: "image/jpeg" });
  return {
    update: field(2),
    width: field(4),
    height: field(6),
    area: [field(8), field(10), field(12), field(14)],
    image: await createImageBitmap(jpeg),
    bytes: message.byteLength,
  };
}

/** A WebSocket to the broadcast, which reconnects by itself. */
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
    this.#setState("connecting");
    this.#connect();
  }

  /** Disconnects, and gives up any attempt to reconnect. */
  close() {
    clearTimeout(this.#timer);
    this.#attempt.abort();
    this.#attempt = new AbortController();
  }

  /** @param {State} state */
  #setState(state) {
    this.#state = state;
    this.#listener.state(state);
  }

  /**
   * @param {number} milliseconds
   * @param {() => void} action
   */
  #setTimer(milliseconds, action) {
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
    // JPEGs are decoded side by side, but messages are handled in the order that they came.
    let queue = Promise.resolve();
    const onLost = () => {
      if (!signal.aborted) void this.#reconnect(wasOpen);
    };
    this.#setTimer(SILENCE_TIMEOUT_MS, onLost);
    socket.onclose = () => queue.then(onLost);
    socket.onmessage = (/** @type {MessageEvent<string | ArrayBuffer>} */ { data }) => {
      if (signal.aborted) return;
      wasOpen = true;
      this.#setTimer(SILENCE_TIMEOUT_MS, onLost);
      const decoded = typeof data === "string" ? undefined : decode(data);
      queue = Promise.all([decoded, queue])
        .then(([patch]) => {
          if (signal.aborted) return;
          if (patch) this.#listener.patch(patch);
          if (typeof data === "string") this.#handleText(data, socket);
        })
        .catch(onLost);
    };
  }

  /**
   * @param {string} text
   * @param {WebSocket} socket
   */
  #handleText(text, socket) {
    /** @type {{type: "state", state: State} | {type: "sync", id: number, delay: number}} */
    const message = JSON.parse(text);
    if (message.type === "state") {
      this.#setState(message.state);
    } else if (message.type === "sync") {
      socket.send(JSON.stringify({ type: "ack", id: message.id }));
      this.#listener.delay(message.delay);
      this.#retryMs = FIRST_RETRY_MS;
    }
  }

  /**
   * Tries again after a delay. A browser does not say why a socket was refused, so the
   * reason is taken from the status of a request for the page.
   * @param {boolean} wasOpen
   */
  async #reconnect(wasOpen) {
    this.close();
    const { signal } = this.#attempt;
    if (wasOpen && this.#state !== "ended") this.#setState("reconnecting");
    if (!wasOpen) {
      const request = fetch(location.href, { method: "HEAD", signal: AbortSignal.timeout(5000) });
      const status = await request.then((response) => response.status).catch(() => 0);
      if (signal.aborted) return;
      if (status === 401) {
        // After the end, a 401 comes from the presenter's next broadcast, with a new token.
        this.#setState(this.#state === "ended" ? "ended" : "wrong");
        return;
      }
      if (status === 200 || status === 503) this.#setState("full");
      else if (this.#state === "full") this.#setState("reconnecting");
    }
    // The delay is random, so that the viewers do not all reconnect at the same moment.
    this.#setTimer(this.#retryMs * (0.5 + Math.random()), () => this.#connect());
    this.#retryMs = Math.min(2 * this.#retryMs, MAX_RETRY_MS);
  }
}
