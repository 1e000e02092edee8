// The small picture above the timeline that follows the pointer.

import { fetchPicture } from "./api.js";
import { appLabel } from "./app-colors.js";
import { byId, clamp, context2d, percent, typed } from "./dom.js";
import { state, watch } from "./state.js";
import { contains, toSecond } from "./time.js";
import { fractionOf, timeAt, timePerPixel, windowAt } from "./view.js";

/** @import { Span } from "./time.js" */

const preview = byId("preview");
const canvas = typed("preview-picture", HTMLCanvasElement);
/** @type {number | null} The time to fetch next. */
let wanted = null;
let loading = false;
/** @type {Span | null} When the picture on the canvas was on the screen. */
let drawn = null;

function clear() {
  drawn = null;
  context2d(canvas).clearRect(0, 0, canvas.width, canvas.height);
}

async function fetchWanted() {
  loading = true;
  while (wanted !== null) {
    const at = wanted;
    const { generation } = state;
    wanted = null;
    if (drawn && contains(drawn, at)) continue;
    try {
      const { bitmap, from, to } = await fetchPicture(at, {
        format: "jpeg",
        width: preview.clientWidth * devicePixelRatio,
        within: 4 * timePerPixel(),
        background: 1,
      });
      if (generation === state.generation && !preview.hidden) {
        canvas.width = bitmap.width;
        canvas.height = bitmap.height;
        context2d(canvas).drawImage(bitmap, 0, 0);
        drawn = { from, to };
      }
      bitmap.close();
    } catch {
      // The time and the title are still worth showing.
      clear();
    }
  }
  loading = false;
}

/** @param {PointerEvent} pointer */
export function showPreview(pointer) {
  const at = timeAt(pointer);
  const recorded = state.overview?.recorded.some(([from, to]) => from <= at && at < to);
  const focused = recorded ? windowAt(at) : null;
  preview.hidden = false;
  canvas.hidden = !recorded;
  byId("preview-time").textContent = toSecond.format(at);
  byId("preview-app").replaceChildren(focused?.app ? appLabel(focused.app) : "");
  byId("preview-title").textContent = recorded ? (focused?.title ?? "") : "Nothing recorded";

  const width = byId("timeline").clientWidth;
  const left = fractionOf(at) * width - preview.offsetWidth / 2;
  preview.style.left = `${clamp(left, 0, width - preview.offsetWidth)}px`;
  byId("hover-line").hidden = false;
  byId("hover-line").style.left = percent(fractionOf(at));

  wanted = recorded ? at : null;
  if (!loading) fetchWanted();
}

export function hidePreview() {
  wanted = null;
  preview.hidden = true;
  byId("hover-line").hidden = true;
  for (const id of ["preview-app", "preview-title"]) byId(id).replaceChildren();
  clear();
}

export function startPreview() {
  watch(["generation", "day"], hidePreview);
}
