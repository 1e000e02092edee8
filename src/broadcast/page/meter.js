// The read-out of rate, bandwidth and delay.

/** Counts the frames and the bytes that arrive between two readings. */
export class Meter {
  #frames = 0;
  #bytes = 0;
  #since = performance.now();
  /** In milliseconds, from the capture to our acknowledgement; 0 until it is known. */
  delay = 0;

  countFrame() {
    this.#frames += 1;
  }

  /** @param {number} bytes */
  countBytes(bytes) {
    this.#bytes += bytes;
  }

  /** The figures since the last reading. */
  read() {
    const seconds = (performance.now() - this.#since) / 1000;
    const kilobits = (this.#bytes * 8) / 1000 / seconds;
    const figures = [
      this.#frames === 0 ? "still" : `${Math.round(this.#frames / seconds)} fps`,
      kilobits < 1000 ? `${kilobits.toFixed(0)} kbit/s` : `${(kilobits / 1000).toFixed(1)} Mbit/s`,
    ];
    if (this.delay > 0) figures.push(`${this.delay} ms`);
    this.#frames = 0;
    this.#bytes = 0;
    this.#since = performance.now();
    return figures.join(" · ");
  }
}
