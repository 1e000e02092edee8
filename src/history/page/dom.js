// Small helpers for elements. Text only ever enters the page through `textContent`.

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function typed(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
  return found;
}

/** @param {string} id */
export const byId = (id) => typed(id, HTMLElement);

/** @param {string} id */
export const button = (id) => typed(id, HTMLButtonElement);

/**
 * @param {string} id
 * @param {() => unknown} action
 */
export function onClick(id, action) {
  byId(id).addEventListener("click", () => action());
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {(Node | string)[]} children Strings become text nodes.
 */
export function create(tag, className = "", ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/**
 * @param {string} label
 * @param {() => unknown} action
 */
export function createButton(label, action) {
  const element = create("button", "outlined", label);
  element.type = "button";
  element.addEventListener("click", () => action());
  return element;
}

/**
 * Leaves equal text alone, so that a selection in it survives and screen readers stay quiet.
 * @param {HTMLElement} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @param {HTMLCanvasElement} canvas */
export function context2d(canvas) {
  const context = canvas.getContext("2d");
  if (!context) throw new Error("the browser gave no 2D canvas");
  return context;
}

/**
 * Clears a canvas and gives it one pixel for each of the display's. Drawing is in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 */
export function sharpContext(canvas) {
  const { width, height } = canvas.getBoundingClientRect();
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const context = context2d(canvas);
  context.scale(devicePixelRatio, devicePixelRatio);
  return { context, width, height };
}

/**
 * Calls `listener` when the element's size changes, or the display's density.
 * @param {Element} element
 * @param {() => void} listener
 */
export function onResize(element, listener) {
  new ResizeObserver(listener).observe(element);
  const watchDensity = () => {
    const density = matchMedia(`(resolution: ${devicePixelRatio}dppx)`);
    density.addEventListener("change", listener, { once: true });
    density.addEventListener("change", watchDensity, { once: true });
  };
  watchDensity();
}

/**
 * Follows a pointer from its `pointerdown` until it is lifted.
 * @param {HTMLElement} element
 * @param {PointerEvent} down
 * @param {(event: PointerEvent) => void} move
 * @param {() => void} [end]
 */
export function drag(element, down, move, end) {
  const dragging = new AbortController();
  const options = { signal: dragging.signal };
  const finish = (/** @type {PointerEvent} */ event) => {
    if (event.pointerId !== down.pointerId) return;
    dragging.abort();
    end?.();
  };
  element.setPointerCapture(down.pointerId);
  addEventListener("pointermove", (e) => e.pointerId === down.pointerId && move(e), options);
  addEventListener("pointerup", finish, options);
  addEventListener("pointercancel", finish, options);
}

/**
 * Opens a dialog as a menu beside its button, on the side that has more room.
 * @param {HTMLDialogElement} dialog
 * @param {HTMLElement} anchor
 */
export function showBeside(dialog, anchor) {
  dialog.showModal();
  const box = anchor.getBoundingClientRect();
  const left = box.left + (box.width - dialog.offsetWidth) / 2;
  const top = box.top < innerHeight / 2 ? box.bottom + 8 : box.top - dialog.offsetHeight - 8;
  dialog.style.left = `${clamp(left, 8, innerWidth - dialog.offsetWidth - 8)}px`;
  dialog.style.top = `${Math.max(8, top)}px`;
}

/**
 * @param {string} name
 * @param {Blob} file
 */
export function download(name, file) {
  const link = create("a");
  link.href = URL.createObjectURL(file);
  link.download = name;
  link.click();
  // The browser opens the address some time after the click.
  setTimeout(() => URL.revokeObjectURL(link.href), 10_000);
}

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 */
export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/** @param {number} fraction */
export const percent = (fraction) => `${fraction * 100}%`;
