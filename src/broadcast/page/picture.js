// The canvas: drawing on it, zooming and moving it, and saving it.

import { Painter } from "./painter.js";

/** @import { PictureMessage } from "./messages.js" */

/** The presenter's screen, as drawn from the patches. */
export class Picture {
  #scroller;
  #canvas;
  #context;
  /** @type {Painter | undefined} */
  #painter;

  /**
   * @param {HTMLElement} scroller The element that scrolls.
   * @param {HTMLCanvasElement} canvas
   */
  constructor(scroller, canvas) {
    const context = canvas.getContext("2d", { alpha: false, willReadFrequently: true });
    if (!context) throw new Error("this browser cannot draw on a canvas");
    this.#scroller = scroller;
    this.#canvas = canvas;
    this.#context = context;

    addEventListener("resize", () => this.#updateActualWidth());
    // Only a mouse needs this: the browser scrolls for a finger.
    scroller.addEventListener("pointermove", (event) => {
      if (event.pointerType === "mouse" && event.buttons === 1 && event.target === canvas) {
        scroller.scrollBy(-event.movementX, -event.movementY);
      }
    });
  }

  get isEmpty() {
    return this.#canvas.hidden !== false;
  }

  get isActualSize() {
    return document.body.dataset.zoom === "actual";
  }

  /** @param {PictureMessage} message */
  draw(message) {
    this.#resize(message.width, message.height);
    this.#painter ??= new Painter(this.#context);
    if (message.kind === "patch") this.#painter.drawPatch(message);
    else this.#painter.drawJpeg(message);
  }

  /** @param {ImageBitmap} image All of the picture. */
  drawWhole(image) {
    this.#resize(image.width, image.height);
    this.#painter = undefined;
    this.#context.drawImage(image, 0, 0);
    image.close();
  }

  /**
   * Switches between fit and actual size. What is at `x`, `y` in the window stays there.
   * @param {number} x
   * @param {number} y
   */
  toggleZoom(x = innerWidth / 2, y = innerHeight / 2) {
    const { width, height } = this.#canvas;
    const fit = Math.min(innerWidth / width, innerHeight / height);
    document.body.dataset.zoom = this.isActualSize ? "fit" : "actual";
    this.#scroller.scrollTo(
      (width / 2 + (x - innerWidth / 2) / fit) / devicePixelRatio - x,
      (height / 2 + (y - innerHeight / 2) / fit) / devicePixelRatio - y,
    );
  }

  /** Downloads the picture as a PNG, named by the local time. */
  save() {
    const now = new Date();
    const local = new Date(now.getTime() - now.getTimezoneOffset() * 60_000);
    const time = local.toISOString().slice(0, 19).replace("T", "_").replaceAll(":", "-");
    this.#canvas.toBlob((png) => {
      if (!png) return;
      const link = document.createElement("a");
      link.href = URL.createObjectURL(png);
      link.download = `deskreel-${time}.png`;
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
    });
  }

  /**
   * @param {number} width
   * @param {number} height
   */
  #resize(width, height) {
    const canvas = this.#canvas;
    if (this.isEmpty || canvas.width !== width || canvas.height !== height) {
      Object.assign(canvas, { width, height, hidden: false });
      this.#painter = undefined;
      this.#updateActualWidth();
    }
  }

  /** At actual size, each of the presenter's pixels takes one of this device's. */
  #updateActualWidth() {
    this.#canvas.style.setProperty("--actual-width", `${this.#canvas.width / devicePixelRatio}px`);
  }
}
