// Plays the broadcast's sound, and says when each picture is due.

import { heardSeconds } from "./audio-clock.js";
import { OpusDecoder, PACKET_SAMPLES, SAMPLE_RATE } from "./opus-decoder.js";
import { Playout } from "./playout.js";

/** @import { SoundMessage } from "./messages.js" */

/**
 * - "none": the broadcast has no sound.
 * - "blocked": the browser plays none before a click or a key.
 * - "unsupported": the browser cannot decode it.
 * @typedef {"none" | "blocked" | "on" | "muted" | "unsupported"} SoundState
 */

const PACKET_MS = (1000 * PACKET_SAMPLES) / SAMPLE_RATE;
/** A change is captured about half a frame after it happened, and shows a frame after it is drawn. */
const PICTURE_LEAD_MS = 35;
/** After so many packets in a row that do not decode, the browser is taken to lack Opus. */
const MAX_FAILURES = 10;

/**
 * What belongs to one unbroken stretch of listening.
 * @typedef {object} Stretch
 * @property {OpusDecoder} decoder
 * @property {Playout} playout
 * @property {GainNode} output Disconnecting it silences all that is scheduled.
 * @property {Promise<void>} queue Resolves when every packet so far is scheduled.
 * @property {number} scheduledUntil On the audio context's clock, in milliseconds.
 */

/** The page's loudspeaker. */
export class Speaker {
  #onChange;
  /** @type {{ context: AudioContext, volume: GainNode } | undefined} Made when there is sound. */
  #audio;
  /** @type {Stretch | undefined} */
  #stretch;
  #isOffered = false;
  #isMuted = false;
  #volume = 1;
  #failures = 0;

  /** @param {() => void} onChange Called when `state` may have changed. */
  constructor(onChange) {
    this.#onChange = onChange;
  }

  /** @returns {SoundState} */
  get state() {
    if (!this.#isOffered) return "none";
    if (!this.#audio || this.#failures >= MAX_FAILURES) return "unsupported";
    if (this.#isMuted) return "muted";
    return this.#audio.context.state === "running" ? "on" : "blocked";
  }

  /** From 0 to 1. */
  get volume() {
    return this.#volume;
  }

  set volume(volume) {
    this.#volume = Math.min(Math.max(volume, 0), 1);
    // The square is nearer to how loud it seems, and the ramp avoids a click.
    const gain = this.#volume ** 2;
    this.#audio?.volume.gain.setTargetAtTime(gain, this.#audio.context.currentTime, 0.01);
  }

  /** @param {boolean} isOffered Whether a new connection has sound. */
  offer(isOffered) {
    this.#isOffered = isOffered;
    if (isOffered && !this.#audio && typeof AudioContext !== "undefined") {
      const context = new AudioContext({ sampleRate: SAMPLE_RATE });
      const volume = new GainNode(context);
      volume.connect(context.destination);
      context.onstatechange = () => this.#restart();
      this.#audio = { context, volume };
    }
    this.#restart();
  }

  /** @param {boolean} isMuted */
  setMuted(isMuted) {
    if (isMuted === this.#isMuted) return;
    this.#isMuted = isMuted;
    this.#restart();
  }

  /** Call this for each click or key, which is when a browser lets sound begin. */
  unblock() {
    if (this.state === "blocked") this.#audio?.context.resume().catch(() => {});
  }

  /** Silences at once all that has arrived. */
  stop() {
    this.#stretch?.output.disconnect();
    this.#stretch?.decoder.close();
    this.#stretch = undefined;
  }

  /** @param {SoundMessage} message */
  play({ time, packet }) {
    if (!this.#audio || this.state !== "on") return;
    const { context, volume } = this.#audio;
    this.#stretch ??= newStretch(context, volume);
    const stretch = this.#stretch;
    const decoded = packet.length > 0 ? this.#decode(stretch.decoder, packet) : undefined;
    stretch.queue = Promise.all([decoded, stretch.queue]).then(([buffer]) => {
      stretch.playout.note(time, 1000 * context.currentTime);
      if (buffer) schedule(context, stretch, buffer, time);
    });
  }

  /**
   * Notes that a picture of `time` has just arrived. If pictures are always late, the sound waits.
   * @param {number} time
   */
  notePicture(time) {
    const playout = this.#stretch?.playout;
    if (playout?.offset !== undefined) playout.note(time, this.#heardNow());
  }

  /**
   * In how many milliseconds to draw a picture of `time`; 0 or less for at once.
   * @param {number} time
   */
  waitFor(time) {
    const offset = this.#stretch?.playout.offset;
    return offset === undefined ? 0 : time + offset - PICTURE_LEAD_MS - this.#heardNow();
  }

  /** The moment on the audio context's clock that is leaving the loudspeaker, in milliseconds. */
  #heardNow() {
    return this.#audio ? 1000 * heardSeconds(this.#audio.context) : 0;
  }

  /**
   * @param {OpusDecoder} decoder
   * @param {Uint8Array} packet
   */
  async #decode(decoder, packet) {
    try {
      const buffer = await decoder.decode(packet);
      this.#failures = 0;
      return buffer;
    } catch {
      this.#failures += 1;
      if (this.#failures === MAX_FAILURES) this.#restart();
      return undefined;
    }
  }

  #restart() {
    this.stop();
    this.#onChange();
  }
}

/**
 * @param {AudioContext} context
 * @param {GainNode} volume
 * @returns {Stretch}
 */
function newStretch(context, volume) {
  const output = new GainNode(context);
  output.connect(volume);
  const decoder = new OpusDecoder(context);
  return { decoder, playout: new Playout(), output, queue: Promise.resolve(), scheduledUntil: 0 };
}

/**
 * Plays the end of `buffer` as the packet of `time`, unless that moment is past or taken.
 * @param {AudioContext} context
 * @param {Stretch} stretch
 * @param {AudioBuffer} buffer
 * @param {number} time
 */
function schedule(context, stretch, buffer, time) {
  const start = time + (stretch.playout.offset ?? 0);
  if (start < Math.max(1000 * context.currentTime, stretch.scheduledUntil)) return;
  stretch.scheduledUntil = start + PACKET_MS;
  const source = new AudioBufferSourceNode(context, { buffer });
  source.connect(stretch.output);
  source.start(start / 1000, Math.max(buffer.length - PACKET_SAMPLES, 0) / SAMPLE_RATE);
}
