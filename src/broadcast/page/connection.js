// Stays connected to the broadcast: by a WebSocket, or else through `/stream.mjpg`.

import { readJpegs } from "./jpeg-stream.js";
import { Socket } from "./socket.js";

/** @import { PictureMessage, SoundMessage } from "./messages.js" */

/** @typedef {"connecting" | "reconnecting" | "live" | "paused" | "ended" | "full" | "wrong"} State */

/**
 * @typedef {object} Listener
 * @property {(state: State) => void} state
 * @property {(route: "socket" | "stream", hasSound: boolean) => void} connected
 * @property {(message: PictureMessage) => void} picture
 * @property {(image: ImageBitmap) => void} wholePicture
 * @property {(message: SoundMessage) => void} sound
 * @property {(bytes: number) => void} bytes
 * @property {(milliseconds: number) => void} delay
 */

/** The server sends something at least every 7 s, so a connection this silent is dead. */
const SILENCE_TIMEOUT_MS = 20_000;
/** Some proxies neither pass a WebSocket on nor refuse it. */
const OPEN_TIMEOUT_MS = 5000;
/** Where a socket has worked before, it has to fail so often in a row for the stream to be tried. */
const FAILURES_BEFORE_STREAM = 4;
const FIRST_RETRY_MS = 250;
const MAX_RETRY_MS = 4000;
/** While the stream stands in for the socket, the socket is tried at least this often. */
const MAX_RETRY_BESIDE_STREAM_MS = 60_000;

/** A connection to the broadcast, which reconnects by itself. */
export class Connection {
  #listener;
  /** @type {State} */
  #state = "connecting";
  /** Stands for the present attempt at a socket; whatever belongs to an older one is ignored. */
  #attempt = new AbortController();
  /** @type {Socket | undefined} */
  #socket;
  /** @type {AbortController | undefined} Stands for the stream, while that is open. */
  #stream;
  /** How many more sockets have to fail, while the server answers, before the stream is tried. */
  #failuresLeft = 1;
  #retryMs = FIRST_RETRY_MS;
  #timer = 0;

  /** @param {Listener} listener */
  constructor(listener) {
    this.#listener = listener;
  }

  /** Connects, and goes on doing so until `close`. */
  open() {
    this.close();
    this.#setState("connecting");
    this.#connect();
  }

  /** Disconnects, and gives up any attempt to reconnect. */
  close() {
    this.#closeSocket();
    this.#closeStream();
  }

  /** Begins again with a new socket, after a delay. */
  reconnect() {
    void this.#reconnect(true);
  }

  /** @param {boolean} on */
  askForSound(on) {
    this.#socket?.askForSound(on);
  }

  #closeSocket() {
    clearTimeout(this.#timer);
    this.#attempt.abort();
    this.#attempt = new AbortController();
    this.#socket = undefined;
  }

  #closeStream() {
    this.#stream?.abort();
    this.#stream = undefined;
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
    this.#closeSocket();
    const listener = this.#listener;
    let wasOpen = false;
    const closed = () => void this.#reconnect(wasOpen);
    this.#setTimer(OPEN_TIMEOUT_MS, closed);
    try {
      this.#socket = new Socket(
        {
          hello: (hasSound) => {
            wasOpen = true;
            this.#failuresLeft = FAILURES_BEFORE_STREAM;
            this.#closeStream();
            listener.connected("socket", hasSound);
          },
          state: (state) => this.#setState(state),
          picture: listener.picture,
          sound: listener.sound,
          bytes: (bytes) => {
            this.#setTimer(SILENCE_TIMEOUT_MS, closed);
            listener.bytes(bytes);
          },
          delay: (milliseconds) => {
            if (milliseconds > 0) this.#retryMs = FIRST_RETRY_MS;
            listener.delay(milliseconds);
          },
          closed,
        },
        this.#attempt.signal,
      );
    } catch {
      closed();
    }
  }

  /**
   * Tries the socket again after a delay.
   * @param {boolean} wasOpen
   */
  async #reconnect(wasOpen) {
    this.#closeSocket();
    const { signal } = this.#attempt;
    if (wasOpen && this.#state !== "ended") this.#setState("reconnecting");
    if (!wasOpen && !this.#stream && !(await this.#fallBack(signal))) return;
    // The delay is random, so that the viewers do not all reconnect at the same moment.
    const longest = this.#stream ? MAX_RETRY_BESIDE_STREAM_MS : MAX_RETRY_MS;
    this.#retryMs = Math.min(this.#retryMs, longest);
    this.#setTimer(this.#retryMs * (0.5 + Math.random()), () => this.#connect());
    this.#retryMs *= 2;
  }

  /**
   * Finds out why a socket was refused, which a browser does not say, and perhaps opens the stream.
   * Returns whether to go on trying the socket.
   * @param {AbortSignal} signal
   */
  async #fallBack(signal) {
    // The page is asked first, since a wrong token makes the stream bring up a login box.
    const request = fetch(location.href, { method: "HEAD", signal: AbortSignal.timeout(5000) });
    const status = await request.then((response) => response.status).catch(() => 0);
    if (signal.aborted) return false;
    if (status === 200 && --this.#failuresLeft <= 0) await this.#openStream();
    if (signal.aborted) return false;
    if (this.#stream) return true;
    if (status === 401) {
      // After the end, a 401 comes from the presenter's next broadcast, with a new token.
      this.#setState(this.#state === "ended" ? "ended" : "wrong");
      return false;
    }
    if (status === 200 || status === 503) this.#setState("full");
    else if (this.#state === "full") this.#setState("reconnecting");
    return true;
  }

  async #openStream() {
    const stream = new AbortController();
    this.#stream = stream;
    const timer = setTimeout(() => stream.abort(), SILENCE_TIMEOUT_MS);
    const request = fetch(`stream.mjpg${location.search}`, { signal: stream.signal });
    const response = await request.catch(() => undefined);
    clearTimeout(timer);
    if (this.#stream !== stream) return;
    if (response?.ok && response.body) void this.#follow(response.body, stream);
    else this.#closeStream();
  }

  /**
   * Shows the stream's pictures until it ends.
   * @param {ReadableStream<Uint8Array<ArrayBuffer>>} body
   * @param {AbortController} stream
   */
  async #follow(body, stream) {
    this.#listener.connected("stream", false);
    this.#setState("live");
    let timer = 0;
    const onBytes = (/** @type {number} */ bytes) => {
      clearTimeout(timer);
      timer = setTimeout(() => stream.abort(), SILENCE_TIMEOUT_MS);
      this.#listener.bytes(bytes);
    };
    onBytes(0);
    /** @type {State} */
    let next = "ended";
    try {
      for await (const jpeg of readJpegs(body, onBytes)) {
        const image = await createImageBitmap(jpeg);
        if (this.#stream === stream) this.#listener.wholePicture(image);
      }
    } catch {
      next = "reconnecting";
    }
    clearTimeout(timer);
    if (this.#stream !== stream) return;
    this.close();
    this.#setState(next);
    this.#retryMs = FIRST_RETRY_MS;
    this.#setTimer(FIRST_RETRY_MS, () => this.#connect());
  }
}
