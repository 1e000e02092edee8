// One WebSocket, which speaks the protocol of docs/protocol.md.

import { MessageReader } from "./messages.js";

/** @import { PictureMessage, SoundMessage } from "./messages.js" */

/**
 * @typedef {object} SocketListener
 * @property {(hasSound: boolean) => void} hello The socket works.
 * @property {(state: "live" | "paused" | "ended") => void} state
 * @property {(message: PictureMessage) => void} picture
 * @property {(message: SoundMessage) => void} sound
 * @property {(bytes: number) => void} bytes Called whenever a message arrives.
 * @property {(milliseconds: number) => void} delay
 * @property {() => void} closed
 */

/**
 * @typedef {{ type: "hello", sound: boolean, time: number }
 *   | { type: "state", state: "live" | "paused" | "ended" }
 *   | { type: "sync", id: number, delay: number }} TextMessage
 */

/** An open socket, or an attempt at one. */
export class Socket {
  #socket;
  #listener;
  #signal;
  #reader = new MessageReader(0);
  /** JPEGs are decoded side by side, but messages are handled in the order that they came. */
  #queue = Promise.resolve();

  /**
   * Throws if the browser has no WebSockets, or forbids this one.
   * @param {SocketListener} listener
   * @param {AbortSignal} signal Closes the socket, after which `listener` is not called again.
   */
  constructor(listener, signal) {
    const url = new URL(`ws${location.search}`, location.href);
    url.protocol = url.protocol.replace("http", "ws");
    url.searchParams.set("version", "2");
    this.#listener = listener;
    this.#signal = signal;
    this.#socket = new WebSocket(url);
    this.#socket.binaryType = "arraybuffer";
    this.#socket.onmessage = ({ data }) => this.#receive(data);
    this.#socket.onclose = () => this.#inTurn(undefined, () => listener.closed());
    signal.addEventListener("abort", () => this.#socket.close());
  }

  /** @param {boolean} on */
  askForSound(on) {
    this.#send({ type: "sound", on });
  }

  /** @param {object} message */
  #send(message) {
    if (this.#socket.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(message));
  }

  /** @param {string | ArrayBuffer} data */
  #receive(data) {
    if (this.#signal.aborted) return;
    this.#listener.bytes(typeof data === "string" ? data.length : data.byteLength);
    if (typeof data === "string") return this.#receiveText(JSON.parse(data));
    // Sound does not wait for the pictures before it.
    const sound = this.#reader.sound(data);
    if (sound) return this.#listener.sound(sound);
    this.#inTurn(this.#reader.picture(data), (message) => {
      if (message) this.#listener.picture(message);
    });
  }

  /** @param {TextMessage} message */
  #receiveText(message) {
    if (message.type === "hello") {
      this.#reader = new MessageReader(message.time);
      this.#listener.hello(message.sound);
    } else if (message.type === "state") {
      this.#inTurn(undefined, () => this.#listener.state(message.state));
    } else if (message.type === "sync") {
      this.#inTurn(undefined, () => {
        this.#send({ type: "ack", id: message.id });
        this.#listener.delay(message.delay);
      });
    }
  }

  /**
   * Handles `value` after all that came before it. A failure counts as the socket's end.
   * @template T
   * @param {T | Promise<T>} value
   * @param {(value: T) => void} handle
   */
  #inTurn(value, handle) {
    this.#queue = Promise.all([value, this.#queue])
      .then(([ready]) => {
        if (!this.#signal.aborted) handle(ready);
      })
      .catch((error) => {
        reportError(error);
        if (!this.#signal.aborted) this.#listener.closed();
      });
  }
}
