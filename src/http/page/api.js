// The bridge's API.

import { pretty, toast } from "./dom.js";

/**
 * @typedef {string | number | null} Value
 *
 * @typedef {object} Display
 * @property {string} id
 * @property {string} name
 * @property {string | null} area
 * @property {string} model
 * @property {string} link
 * @property {string[]} groups
 * @property {"online" | "offline" | null} availability
 * @property {string | null} fault
 * @property {boolean} read_only
 * @property {Record<string, Value>} state
 *
 * @typedef {object} Property
 * @property {"switch" | "number" | "choice" | "text" | "action"} kind
 * @property {"control" | "setting" | "diagnostic"} category
 * @property {string} label
 * @property {boolean} writable
 * @property {boolean} guarded
 * @property {number} [min]
 * @property {number} [max]
 * @property {string} [unit]
 * @property {(string | number)[]} [options]
 * @property {string[]} [sources] Set on timers alone.
 *
 * @typedef {Display & {properties: Record<string, Property>}} Details
 * @typedef {{id: string, name: string}} Group
 * @typedef {{broker: boolean, displays: Display[]}} Change
 * @typedef {Change & {bridge: string, groups: Group[]}} Site
 * @typedef {{property?: string, status: string, error?: string, failed?: Record<string, string>}} Result
 */

/** The bridge speaks every three seconds, so this much silence is a dead connection. */
const SILENCE_MILLISECONDS = 10000;
/** A browser opens six connections, and a few slow starts must not take them all. The command goes on. */
const PATIENCE_MILLISECONDS = 5000;

/**
 * @param {string} id
 * @returns {Promise<Details>}
 */
export async function details(id) {
  const response = await fetch(`api/displays/${encodeURIComponent(id)}`);
  if (!response.ok) throw new Error(`the bridge answered ${response.status}`);
  return response.json();
}

/**
 * Sends a command, and tells the user if it fails.
 * @param {"displays" | "groups"} kind
 * @param {{id: string, name: string}} target
 * @param {Record<string, Value>} command
 * @returns {Promise<boolean>} Whether it succeeded.
 */
export async function send(kind, target, command) {
  try {
    const response = await fetch(`api/${kind}/${encodeURIComponent(target.id)}/set`, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(command),
      signal: AbortSignal.timeout(PATIENCE_MILLISECONDS),
    });
    if (!response.ok) throw new Error(`the bridge answered ${response.status}`);
    /** @type {Result[]} */
    const results = await response.json();
    const failure = results.find((result) => !["ok", "sent", "superseded"].includes(result.status));
    if (failure) {
      const count = failure.failed ? `, ${Object.keys(failure.failed).length} not done` : "";
      toast(`${target.name}: ${pretty(failure.status)}${count}. ${failure.error ?? ""}`);
    }
    return !failure;
  } catch (error) {
    const { name, message } = /** @type {Error} */ (error);
    toast(`${target.name}: ${name === "TimeoutError" ? "still working on it" : `no result, since ${message}`}`);
    return false;
  }
}

/** @param {{site: (site: Site) => void, change: (change: Change) => void, lost: () => void}} handlers */
export function follow(handlers) {
  const source = new EventSource("api/events");
  let timer = 0;
  const startOverIn = (/** @type {number} */ milliseconds) => {
    clearTimeout(timer);
    timer = window.setTimeout(() => {
      source.close();
      handlers.lost();
      follow(handlers);
    }, milliseconds);
  };
  for (const name of /** @type {const} */ (["site", "change"])) {
    source.addEventListener(name, (event) => {
      startOverIn(SILENCE_MILLISECONDS);
      handlers[name](JSON.parse(event.data));
    });
  }
  source.addEventListener("error", () => {
    handlers.lost();
    startOverIn(2000);
  });
}
