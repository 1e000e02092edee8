// Draws the timeline. From the top: time ticks, search results, activity, applications.

import { hueOf } from "./app-colors.js";
import { sharpContext } from "./dom.js";
import { state } from "./state.js";
import { ticks } from "./ticks.js";
import { length } from "./time.js";
import { fractionOf } from "./view.js";

/** @import { Timeline } from "./api.js" */

/** Sizes are in pixels at this size of the page's type, and grow with it. */
const BASE_FONT_SIZE = 14;
const LABEL_Y = 9;
const RESULTS_Y = 23;
const TRACK_Y = 30;
const BAND_HEIGHT = 24;
const MIN_LABEL_WIDTH = 36;
/** The applications' colours are light in both themes. */
const BAND_TEXT = "#14171f";
const FONT = "system-ui, sans-serif";

const COLOR_NAMES = /** @type {const} */ ([
  "text",
  "quiet",
  "line",
  "track",
  "recorded",
  "activity",
  "match-edge",
]);

/** @type {Map<string, Record<(typeof COLOR_NAMES)[number], string>>} */
const palettes = new Map();

/**
 * The style sheet's colours for the present theme. A canvas cannot use `var()`, so each is
 * resolved through an element.
 * @param {HTMLElement} element
 */
function palette(element) {
  let colors = palettes.get(state.theme);
  if (!colors) {
    colors = /** @type {Record<string, string>} */ ({});
    for (const name of COLOR_NAMES) {
      element.style.color = `var(--${name})`;
      colors[name] = getComputedStyle(element).color;
    }
    palettes.set(state.theme, colors);
  }
  return colors;
}

/** One drawing of the timeline's canvas. */
class Painter {
  /** @param {HTMLCanvasElement} canvas */
  constructor(canvas) {
    const { context, width, height } = sharpContext(canvas);
    this.context = context;
    const growth = Number.parseFloat(getComputedStyle(canvas).fontSize) / BASE_FONT_SIZE;
    context.scale(growth, growth);
    this.density = growth * devicePixelRatio;
    this.width = width / growth;
    this.height = height / growth;
    this.bandY = this.height - BAND_HEIGHT;
    this.colors = palette(canvas);
    context.textBaseline = "middle";
  }

  /**
   * A time's position, on a whole pixel of the display and not far outside the canvas.
   * @param {number} at
   */
  x(at) {
    const x = Math.max(-20, Math.min(this.width + 20, fractionOf(at) * this.width));
    return Math.round(x * this.density) / this.density;
  }

  /**
   * @param {string} color
   * @param {[number, number, number, number]} box Left, top, width and height.
   * @param {number} radius
   */
  fill(color, box, radius) {
    this.context.fillStyle = color;
    this.context.beginPath();
    this.context.roundRect(...box, radius);
    this.context.fill();
  }

  ticks() {
    const { context, colors } = this;
    context.font = `11px ${FONT}`;
    // When the clocks go back, two labels can be closer than the rest.
    let freeFrom = -Infinity;
    for (const { at, label } of ticks(state.view, this.width)) {
      const x = this.x(at);
      context.fillStyle = label ? colors.activity : colors.line;
      context.fillRect(x, label ? 3 : 15, 1, label ? 17 : 5);
      if (!label || x < freeFrom) continue;
      freeFrom = x + 6 + context.measureText(label).width;
      if (freeFrom > this.width) continue;
      context.fillStyle = colors.quiet;
      context.fillText(label, x + 6, LABEL_Y);
    }
  }

  results() {
    const mark = (/** @type {{from: number, to: number}} */ span, /** @type {string} */ color) => {
      const left = this.x(span.from);
      this.fill(color, [left, RESULTS_Y, Math.max(5, this.x(span.to) - left), 5], 2.5);
    };
    for (const result of state.results) mark(result, this.colors["match-edge"]);
    if (state.chosen) mark(state.chosen, this.colors.text);
  }

  /**
   * Draws data over whatever was drawn for its time before.
   * @param {Timeline} data
   */
  track(data) {
    const { context, colors } = this;
    const height = this.height - TRACK_Y;
    const left = this.x(data.from);
    context.save();
    context.beginPath();
    context.rect(left, TRACK_Y, this.x(data.to) - left, height);
    context.clip();
    context.clearRect(0, TRACK_Y, this.width, height);
    this.emptyTrack();
    const recorded = new Path2D();
    for (const [from, to] of data.recorded) {
      recorded.roundRect(this.x(from), TRACK_Y, Math.max(2, this.x(to) - this.x(from)), height, 6);
    }
    context.fillStyle = colors.recorded;
    context.fill(recorded);
    context.clip(recorded);
    // Without window titles there is no band, and the activity gets its room.
    this.activity(data, state.overview?.windows.length ? this.bandY - 2 : this.height);
    this.windows(data);
    context.restore();
  }

  emptyTrack() {
    this.fill(this.colors.track, [0, TRACK_Y, this.width, this.height - TRACK_Y], 6);
  }

  /**
   * @param {Timeline} data
   * @param {number} bottom
   */
  activity(data, bottom) {
    const bucket = length(data) / data.activity.length;
    this.context.fillStyle = this.colors.activity;
    for (const [index, amount] of data.activity.entries()) {
      const left = this.x(data.from + index * bucket);
      const width = this.x(data.from + (index + 1) * bucket) - left;
      if (!amount || !width) continue;
      const height = Math.max(2, Math.round(amount * (bottom - TRACK_Y - 4)));
      this.context.fillRect(left, bottom - height, width > 2 ? width - 1 : width, height);
    }
  }

  /** @param {Timeline} data */
  windows(data) {
    const tone = state.theme === "dark" ? "0.73 0.1" : "0.83 0.085";
    // Windows of one application join into a block, unless each has room for its own title.
    /** @type {{left: number, right: number, app: string, title: string}[]} */
    const blocks = [];
    for (const { from, to, app, title } of data.windows) {
      const block = { left: this.x(from), right: this.x(to), app: app ?? "", title: title ?? "" };
      const last = blocks.at(-1);
      const narrow = last && Math.min(block.right - block.left, last.right - last.left) < 90;
      if (narrow && last.app === block.app && block.left - last.right < 1) {
        last.right = block.right;
        last.title = "";
      } else blocks.push(block);
    }
    for (const { left, right, app, title } of blocks) {
      const width = right - left > 4 ? right - left - 1 : right - left;
      const color = app ? `oklch(${tone} ${hueOf(app)})` : "#b4bac6";
      this.fill(color, [left, this.bandY, width, BAND_HEIGHT], width > 8 ? 3 : 0);
      const start = Math.max(left, 0) + 7;
      const end = Math.min(right, this.width) - 6;
      if (end - start < MIN_LABEL_WIDTH) continue;
      const afterApp = this.label(app, "600", start, end);
      if (end - afterApp > MIN_LABEL_WIDTH) this.label(title, "400", afterApp + 8, end);
    }
  }

  /**
   * Writes on the band, shortened to fit. Each text is drawn alone, so that one's direction of
   * writing cannot reorder another.
   * @param {string} text
   * @param {string} weight
   * @param {number} left
   * @param {number} right
   * @returns {number} Where the text ends.
   */
  label(text, weight, left, right) {
    const { context } = this;
    context.font = `${weight} 11px ${FONT}`;
    const characters = [...text.slice(0, 300)];
    let fitted = characters.join("");
    let width = context.measureText(fitted).width;
    while (width > right - left && characters.length) {
      characters.length = Math.floor((characters.length * (right - left)) / width);
      fitted = `${characters.join("").trimEnd()}…`;
      width = context.measureText(fitted).width;
    }
    context.fillStyle = BAND_TEXT;
    context.fillText(fitted, left, this.bandY + BAND_HEIGHT / 2 + 0.5);
    return left + width;
  }
}

/** @param {HTMLCanvasElement} canvas */
export function drawTimeline(canvas) {
  const painter = new Painter(canvas);
  if (!painter.width || !state.at) return;
  const { overview, detail, view } = state;
  painter.ticks();
  painter.emptyTrack();
  // While the view moves, the day's coarser data fills in around the last view's.
  const covered = detail && detail.from <= view.from && view.to <= detail.to;
  if (overview && !covered) painter.track(overview);
  if (detail) painter.track(detail);
  painter.results();
}
