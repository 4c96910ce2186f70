// The API that finds, adds, changes and removes displays, and the list of those that were added through it.

import { site } from "./site.js";

/**
 * @typedef {object} Entry A display as the config would have it. It may have more keys than these.
 * @property {string} id
 * @property {string} model
 * @property {string} [name]
 * @property {string} [area]
 * @property {string[]} [groups]
 * @property {string} [host]
 * @property {number} [port]
 * @property {string} [serial]
 * @property {number} [baud]
 * @property {number} [address]
 * @property {boolean} [read_only]
 * @property {string | null} [password] Only ever sent. Null removes it, and without the key it stays.
 *
 * @typedef {{entry: Entry, has_password: boolean, problem: string | null}} Added
 * @typedef {{entry: Entry, wants_password: boolean, note: string | null}} Find
 * @typedef {{target: string | null, running: boolean, done: number, total: number, found: Find[], notes: string[]}} Scan
 */

const PATIENCE_MILLISECONDS = 30000;
const RETRY_MILLISECONDS = 2000;

export const managed = {
  /** @type {Added[]} */
  displays: [],
  /** @type {string[]} This and the next two are suggestions. */
  models: [],
  /** @type {string[]} */
  subnets: [],
  /** @type {string[]} */
  serial_ports: [],
  /** Why the rest may be out of date. */
  failure: "",
};
let [edition, asked] = [0, 0];
let changed = () => {};

/**
 * These answer promptly, so they need no place in the outbox.
 * @param {string} method
 * @param {string} path
 * @param {unknown} [body]
 */
async function call(method, path, body) {
  const headers = { "Content-Type": "application/json", "X-Requested-With": "display2mqtt" };
  const signal = AbortSignal.timeout(PATIENCE_MILLISECONDS);
  const response = await fetch(path, { method, headers, body: JSON.stringify(body), signal }).catch(() => null);
  if (!response) throw new Error("The bridge does not answer.");
  if (response.ok) return response.json();
  // The guard refuses in plain text, and a proxy with a page of its own.
  const isText = response.headers.get("Content-Type")?.startsWith("text/plain");
  const reason = isText ? await response.text() : (await response.json().catch(() => null))?.error;
  throw new Error(reason || `The bridge answered ${response.status}.`);
}

async function load() {
  const own = ++asked;
  const news = await call("GET", "api/managed").catch((/** @type {Error} */ error) => ({ failure: error.message }));
  if (own !== asked) return;
  Object.assign(managed, { failure: "" }, news);
  if (managed.failure) setTimeout(() => (edition = 0), RETRY_MILLISECONDS);
  changed();
}

/** Reads `managed` again if the site has changed. It may be called as often as the page is drawn. */
export function freshenManaged() {
  if (!site.manage || edition === site.edition) return;
  edition = site.edition;
  load();
}

/** @param {() => void} listener */
export const onManaged = (listener) => void (changed = listener);

/**
 * An entry with a problem is not in the site, so its change may bring no event.
 * @param {string} method
 * @param {string} path
 * @param {Entry} [entry]
 */
async function write(method, path, entry) {
  await call(method, path, entry);
  await load();
}

/** @param {Entry} entry */
export const addDisplay = (entry) => write("POST", "api/displays", entry);

/** @param {Entry} entry */
export const changeDisplay = (entry) => write("PUT", `api/displays/${encodeURIComponent(entry.id)}`, entry);

/** @param {string} id */
export const removeDisplay = (id) => write("DELETE", `api/displays/${encodeURIComponent(id)}`);

/**
 * @param {"GET" | "POST" | "DELETE"} method Reads, starts or stops it.
 * @param {{target: string, addresses?: string}} [request]
 * @returns {Promise<Scan>}
 */
export const scan = (method, request) => call(method, "api/scan", request);

/** @param {Entry} entry */
export function whereIs({ host, port, serial, baud, address }) {
  const line = serial ?? (port ? `${host}:${port}` : host);
  return [line, baud && `${baud} baud`, address !== undefined && `address ${address}`].filter(Boolean).join(" · ");
}
