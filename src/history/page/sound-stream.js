// One unbroken run of sound: it fetches piece after piece, and queues them in Web Audio.

import { fetchSound, SAMPLE_RATE } from "./api.js";
import { heardSeconds } from "./audio-clock.js";
import { report } from "./toast.js";

/** @import { Span } from "./time.js" */

const PIECE_MS = 2000;
/** How far ahead of the playhead sound is fetched. */
const AHEAD_MS = 3000;
/** How long to wait for sound that is yet to be recorded, and after a failure. */
const WAIT_MS = 200;
const RETRY_MS = 2000;
/** How long the playhead waits for the first piece, and for the browser to allow sound. */
const MAX_HOLD_MS = 1500;
/** Sound is queued at least this early, so that the browser does not start it late. */
const LEAD_SECONDS = 0.06;
/** A piece that is due within this of the last one's end follows it at once, without a click. */
const JOIN_SECONDS = 0.02;
const FADE_SECONDS = 0.005;

/** @param {number} seconds */
const onWholeSample = (seconds) => Math.round(seconds * SAMPLE_RATE) / SAMPLE_RATE;

/** @param {number} milliseconds */
const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * @param {AudioContext} context
 * @param {DataView} pcm
 */
function bufferOf(context, pcm) {
  const buffer = context.createBuffer(2, pcm.byteLength / 4, SAMPLE_RATE);
  for (const channel of [0, 1]) {
    const values = buffer.getChannelData(channel);
    for (let sample = 0; sample < values.length; sample++) {
      values[sample] = pcm.getInt16(4 * sample + 2 * channel, true) / 32768;
    }
  }
  return buffer;
}

/** Plays from the playhead on, until it is stopped. */
export class SoundStream {
  #context;
  #playhead;
  #fader;
  #stopped = new AbortController();
  #created = performance.now();
  /** @type {{at: number, seconds: number} | null} A moment, and when the context plays it. */
  #origin = null;
  /** The moment up to which sound has been fetched. */
  #fetched;
  /** When the queued sound ends, by the context's clock. */
  #queuedUntil = 0;
  /** @type {Map<AudioBufferSourceNode, Span>} The pieces that have yet to be heard to their end. */
  #queued = new Map();

  /**
   * @param {AudioContext} context
   * @param {AudioNode} output
   * @param {() => number} playhead
   */
  constructor(context, output, playhead) {
    this.#context = context;
    this.#playhead = playhead;
    this.#fetched = playhead();
    this.#fader = new GainNode(context, { gain: 0 });
    this.#fader.connect(output);
    this.#run();
  }

  /** @returns {number | null} The moment that is being heard; null if the sound is not running. */
  heard() {
    if (!this.#origin) {
      return performance.now() - this.#created < MAX_HOLD_MS ? this.#playhead() : null;
    }
    if (this.#context.state !== "running") return null;
    const seconds = heardSeconds(this.#context);
    return Math.round(this.#origin.at + 1000 * Math.max(0, seconds - this.#origin.seconds));
  }

  /**
   * The first moment from `at` on that is not known to be silent.
   * @param {number} at
   */
  silentUntil(at) {
    const next = [...this.#queued.values()].find((piece) => piece.to > at);
    return Math.max(at, next?.from ?? this.#fetched);
  }

  stop() {
    this.#stopped.abort();
    const now = this.#context.currentTime;
    this.#fader.gain.cancelScheduledValues(now);
    this.#fader.gain.setTargetAtTime(0, now, FADE_SECONDS);
    for (const source of this.#queued.keys()) source.stop(now + 10 * FADE_SECONDS);
    setTimeout(() => this.#fader.disconnect(), WAIT_MS);
  }

  async #run() {
    const { signal } = this.#stopped;
    // Under autoplay rules this waits until a later key or click resumes the context.
    await this.#context.resume();
    this.#fetched = this.#playhead();
    let hasFailed = false;
    while (!signal.aborted) {
      const from = Math.max(this.#fetched, this.#playhead());
      if (from > this.#playhead() + AHEAD_MS) {
        await sleep(WAIT_MS);
        continue;
      }
      try {
        const { pcm, until } = await fetchSound({ from, to: from + PIECE_MS }, signal);
        if (signal.aborted) return;
        this.#queue(pcm, { from, to: until });
        if (until <= from) await sleep(WAIT_MS);
      } catch (error) {
        if (!hasFailed) report(error);
        hasFailed = true;
        await sleep(RETRY_MS);
      }
    }
  }

  /**
   * @param {DataView} pcm Empty for silence.
   * @param {Span} span
   */
  #queue(pcm, span) {
    const earliest = onWholeSample(this.#context.currentTime + LEAD_SECONDS);
    if (!this.#origin) {
      this.#origin = { at: this.#playhead(), seconds: earliest };
      this.#fader.gain.setTargetAtTime(1, earliest, FADE_SECONDS);
    }
    this.#fetched = span.to;
    if (!pcm.byteLength) return;
    const due = this.#origin.seconds + (span.from - this.#origin.at) / 1000;
    const joins = Math.abs(due - this.#queuedUntil) < JOIN_SECONDS;
    const start = onWholeSample(joins ? this.#queuedUntil : due);
    const buffer = bufferOf(this.#context, pcm);
    this.#queuedUntil = start + buffer.duration;
    if (this.#queuedUntil <= earliest) return;

    const source = new AudioBufferSourceNode(this.#context, { buffer });
    source.connect(this.#fader);
    // A piece that comes late loses its beginning, and so stays in step.
    source.start(Math.max(start, earliest), Math.max(0, earliest - start));
    this.#queued.set(source, span);
    this.#dropHeardPieces();
  }

  /** A piece's `ended` event is too early for this: a wireless speaker plays it much later. */
  #dropHeardPieces() {
    for (const [source, span] of this.#queued) {
      if (span.to <= this.#playhead()) this.#queued.delete(source);
    }
  }
}
