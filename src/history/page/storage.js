// localStorage, which a browser may refuse. Only the token and a few choices are kept there.

/** @typedef {"token" | "theme" | "muted" | "volume"} Key */

/**
 * @param {Key} key
 * @returns {string | null}
 */
export function load(key) {
  try {
    return localStorage.getItem(`deskreel-${key}`);
  } catch {
    return null;
  }
}

/**
 * @param {Key} key
 * @param {string} value
 */
export function store(key, value) {
  try {
    localStorage.setItem(`deskreel-${key}`, value);
  } catch {
    // The value then lasts as long as the page.
  }
}
