// Pictures for the search results that are in view, fetched one at a time.

import { fetchPicture } from "./api.js";
import { byId, sharpContext } from "./dom.js";

/** @import { Picture, PictureOptions, Result } from "./api.js" */

/** Screen pixels for each of the thumbnail's: small enough for context, large enough to read. */
const REDUCTION = 1.3;

/** @type {Map<Element, Result>} Canvases that have no picture yet. */
const blank = new Map();
/** @type {Set<Element>} */
const visible = new Set();
let loading = false;

const observer = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      if (isIntersecting) visible.add(target);
      else visible.delete(target);
    }
    if (!loading) loadVisible();
  },
  { root: byId("search-body"), rootMargin: "120px" },
);

/**
 * @param {Result} result
 * @param {HTMLCanvasElement} canvas
 * @returns {PictureOptions}
 */
function optionsFor({ marks: [mark] }, { clientWidth, clientHeight }) {
  if (!mark) return { format: "jpeg", width: clientWidth * devicePixelRatio, background: 1 };
  // Large letters, as on a dense display, need a larger crop.
  const scale = Math.max(REDUCTION, mark.height / 16, (1.2 * mark.width) / clientWidth);
  const width = clientWidth * scale;
  const height = clientHeight * scale;
  // What follows a word usually says more than what comes before it.
  const x = Math.max(0, mark.x - (width - mark.width) / 3);
  const y = Math.max(0, mark.y + (mark.height - height) / 2);
  return { crop: [x, y, width, height].map(Math.round).join(), background: 1 };
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Picture} picture
 * @param {Result} result
 */
function draw(canvas, { bitmap, crop }, { marks }) {
  const { context, width, height } = sharpContext(canvas);
  const scale = Math.max(width / crop.width, height / crop.height);
  const top = marks.length ? 0 : (height - crop.height * scale) / 2;
  context.imageSmoothingQuality = "high";
  context.drawImage(bitmap, 0, top, crop.width * scale, crop.height * scale);
  context.fillStyle = "rgb(255 200 40 / 0.22)";
  context.strokeStyle = "#ffb800";
  context.lineWidth = 1.5;
  context.beginPath();
  for (const mark of marks) {
    const x = (mark.x - crop.x) * scale - 3;
    const y = (mark.y - crop.y) * scale - 3;
    context.roundRect(x, y, mark.width * scale + 6, mark.height * scale + 6, 3);
  }
  context.fill();
  context.stroke();
}

async function loadVisible() {
  loading = true;
  for (;;) {
    const [canvas, result] = [...blank].find(([element]) => visible.has(element)) ?? [];
    if (!(canvas instanceof HTMLCanvasElement) || !result) break;
    blank.delete(canvas);
    observer.unobserve(canvas);
    try {
      const picture = await fetchPicture(result.at, optionsFor(result, canvas));
      if (canvas.isConnected) draw(canvas, picture, result);
      picture.bitmap.close();
    } catch {
      // The result is of use without its picture, and choosing it shows the reason.
      canvas.hidden = true;
    }
  }
  loading = false;
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Result} result
 */
export function addThumbnail(canvas, result) {
  blank.set(canvas, result);
  observer.observe(canvas);
}

export function dropThumbnails() {
  observer.disconnect();
  blank.clear();
  visible.clear();
}
