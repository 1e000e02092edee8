// The token, and requests that carry it.

import { update } from "./state.js";
import { load, store } from "./storage.js";

/** The server is gone or refuses the token. The whole page says so; callers need not. */
export class ConnectionError extends Error {}

/** The server's refusal of one request, with its sentence for the user. */
export class ServerError extends Error {
  /**
   * @param {number} status
   * @param {{error: string, previous?: number | null, next?: number | null}} body
   */
  constructor(status, body) {
    super(body.error);
    this.status = status;
    this.body = body;
  }
}

let token = load("token");
/** @type {string | null} */
let ticket = null;

/** @param {string} value */
function keepToken(value) {
  token = value;
  store("token", value);
}

/** Takes the token or the ticket out of the address bar. */
export function takeCredentials() {
  const query = new URLSearchParams(location.search);
  history.replaceState(null, "", location.pathname + location.hash);
  const given = query.get("token");
  // Anything else could not be sent in a header, and would look like a network failure.
  if (given && /^[!-~]+$/.test(given)) token = given;
  ticket = query.get("ticket");
}

/** Exchanges the ticket, if there is one. A used ticket leaves the stored token in place. */
export async function redeemTicket() {
  if (!ticket) return;
  const response = await send("/api/enter", { ticket });
  if (response.status === 503) throw await serverError(response);
  ticket = null;
  if (response.ok) keepToken((await response.json()).token);
}

/**
 * @param {string} url
 * @param {object} [body] Makes it a POST.
 * @param {AbortSignal} [signal]
 */
async function send(url, body, signal) {
  const headers = new Headers();
  if (token) headers.set("Authorization", `Bearer ${token}`);
  if (body) headers.set("Content-Type", "application/json");
  try {
    return await fetch(url, {
      method: body ? "POST" : "GET",
      body: body && JSON.stringify(body),
      headers,
      signal,
      // With credentials, a 401 brings up the browser's login box.
      credentials: "omit",
      // The browser's cache would keep pictures and text after a forget.
      cache: "no-store",
    });
  } catch (error) {
    if (signal?.aborted) throw error;
    update({ connection: "offline" });
    throw new ConnectionError("deskreel history is not answering.");
  }
}

/** @param {Response} response */
async function serverError(response) {
  const text = await response.text();
  try {
    return new ServerError(response.status, JSON.parse(text));
  } catch {
    return new ServerError(response.status, { error: text.trim() || response.statusText });
  }
}

/**
 * Makes a request, and throws unless it succeeds.
 * @param {string} url
 * @param {object} [body] Makes it a POST.
 * @param {AbortSignal} [signal]
 * @returns {Promise<Response>}
 */
export async function request(url, body, signal) {
  // The stored token comes second, since another tab may have been given a newer one.
  for (const candidate of [() => token, () => load("token")]) {
    const tried = candidate();
    if (!tried) continue;
    token = tried;
    const response = await send(url, body, signal);
    if (response.ok) {
      // Only a token that works is stored, so that an old link cannot lock other tabs out.
      if (load("token") !== tried) keepToken(tried);
      return response;
    }
    if (response.status !== 401) throw await serverError(response);
    if (load("token") === tried) break;
  }
  update({ connection: "denied" });
  throw new ConnectionError("The token is wrong or missing.");
}
