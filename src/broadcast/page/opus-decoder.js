// Decodes Opus packets, by WebCodecs where the page has that.
//
// A plain-HTTP page off loopback has not. There each packet is wrapped in a file of its own for
// `decodeAudioData`, behind the few packets that bring a new decoder into the right state.

import { oggFile } from "./ogg.js";

export const SAMPLE_RATE = 48_000;
/** The samples of each packet. */
export const PACKET_SAMPLES = 1920;
/** 160 ms, which is twice what RFC 7845 asks for. */
const LEAD_IN_PACKETS = 4;

/** Decodes the packets of one connection. */
export class OpusDecoder {
  #context;
  /** @type {AudioDecoder | undefined} */
  #native;
  /** @type {((buffer: AudioBuffer | undefined) => void)[]} For each packet that `#native` has. */
  #pending = [];
  /** @type {Uint8Array[]} The last packets, the newest last. */
  #recent = [];
  #count = 0;

  /** @param {BaseAudioContext} context */
  constructor(context) {
    this.#context = context;
    if (typeof AudioDecoder === "undefined") return;
    this.#native = new AudioDecoder({
      output: (data) => this.#pending.shift()?.(toBuffer(data)),
      // This is also how a browser says that it lacks Opus.
      error: () => this.close(),
    });
    this.#native.configure({ codec: "opus", sampleRate: SAMPLE_RATE, numberOfChannels: 2 });
  }

  /**
   * Gives a buffer that ends with the packet's samples, or nothing if the packet is lost.
   * It rejects if this browser cannot decode Opus.
   * @param {Uint8Array} packet
   * @returns {Promise<AudioBuffer | undefined>}
   */
  decode(packet) {
    this.#recent = [...this.#recent.slice(-LEAD_IN_PACKETS), packet];
    const native = this.#native;
    if (native?.state !== "configured") {
      const file = oggFile(this.#recent, this.#recent.length * PACKET_SAMPLES);
      return this.#context.decodeAudioData(file);
    }
    const timestamp = (this.#count++ * PACKET_SAMPLES * 1e6) / SAMPLE_RATE;
    native.decode(new EncodedAudioChunk({ type: "key", timestamp, data: packet }));
    return new Promise((resolve) => this.#pending.push(resolve));
  }

  /** Frees the browser's decoder. */
  close() {
    if (this.#native?.state === "configured") this.#native.close();
    for (const resolve of this.#pending.splice(0)) resolve(undefined);
  }
}

/** @param {AudioData} data */
function toBuffer(data) {
  const length = data.numberOfFrames;
  const buffer = new AudioBuffer({ length, numberOfChannels: 2, sampleRate: SAMPLE_RATE });
  for (const planeIndex of [0, 1]) {
    data.copyTo(buffer.getChannelData(planeIndex), { planeIndex, format: "f32-planar" });
  }
  data.close();
  return buffer;
}
