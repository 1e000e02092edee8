// The large picture: drawing it, its size, and saving it.

import { fetchPng } from "./api.js";
import { byId, context2d, download, onClick, onResize, typed } from "./dom.js";
import { state, watch } from "./state.js";
import { isoLocal } from "./time.js";
import { report } from "./toast.js";

/** @import { Box, Picture } from "./api.js" */

/** A small screen is enlarged no more than this. */
const MAX_SCALE = 2;

const stage = byId("stage");
const frame = byId("frame");
const canvas = typed("picture", HTMLCanvasElement);
const reduced = typed("reduced-picture", HTMLCanvasElement);
/** @type {Picture | undefined} */
let drawn;

export const isActualSize = () => stage.dataset.zoom === "actual";

/**
 * Browsers shrink a canvas with a filter that drops strokes of small letters, so an exact picture
 * is covered with a copy that was shrunk with care.
 */
function drawReduced() {
  const width = Math.round(frame.getBoundingClientRect().width * devicePixelRatio);
  const needed = drawn?.exact && width > 0 && width < canvas.width;
  reduced.hidden = !needed;
  reduced.width = needed ? width : 1;
  if (!needed) return;
  reduced.height = Math.round((width * canvas.height) / canvas.width);
  const context = context2d(reduced);
  context.imageSmoothingQuality = "high";
  context.drawImage(canvas, 0, 0, reduced.width, reduced.height);
}

function layOut() {
  if (!drawn) return;
  const margin = 2 * Number.parseFloat(getComputedStyle(stage).paddingLeft);
  const fit = Math.min(
    (stage.offsetWidth - margin) / drawn.width,
    (stage.offsetHeight - margin) / drawn.height,
    MAX_SCALE,
  );
  const scale = isActualSize() ? 1 / devicePixelRatio : fit;
  const wholePixels = (/** @type {number} */ size) =>
    `${Math.round(size * scale * devicePixelRatio) / devicePixelRatio}px`;
  frame.style.width = wholePixels(drawn.width);
  frame.style.height = wholePixels(drawn.height);
  byId("text-layer").style.scale = String(scale);
  drawReduced();
}

function draw() {
  const picture = state.shown?.picture;
  frame.hidden = !picture;
  canvas.dataset.exact = String(picture?.exact ?? false);
  canvas.dataset.at = String(state.shown?.at ?? "");
  if (picture === drawn) return;
  const resized = picture?.width !== drawn?.width || picture?.height !== drawn?.height;
  drawn = picture;
  const { width, height } = picture?.bitmap ?? { width: 1, height: 1 };
  if (canvas.width !== width) canvas.width = width;
  if (canvas.height !== height) canvas.height = height;
  if (picture) context2d(canvas).drawImage(picture.bitmap, 0, 0);
  if (resized && picture) layOut();
  else drawReduced();
}

/**
 * At actual size, scrolls a part of the screen to the middle.
 * @param {Box} box
 */
export function scrollToBox({ x, y, width, height }) {
  stage.scrollTo(
    (x + width / 2) / devicePixelRatio - stage.clientWidth / 2,
    (y + height / 2) / devicePixelRatio - stage.clientHeight / 2,
  );
}

export function toggleActualSize() {
  stage.dataset.zoom = isActualSize() ? "fit" : "actual";
  byId("actual-size").ariaPressed = String(isActualSize());
  layOut();
  if (drawn) scrollToBox(state.text?.marks[0] ?? drawn.crop);
}

export function savePicture() {
  if (!state.shown) return;
  const name = `deskreel-${isoLocal(state.at).replace("T", "_").replaceAll(":", "-")}.png`;
  fetchPng(state.at).then((file) => download(name, file), report);
}

export function startStage() {
  watch(["shown"], draw);
  onResize(stage, layOut);
  onClick("actual-size", toggleActualSize);
  onClick("save", savePicture);
}
