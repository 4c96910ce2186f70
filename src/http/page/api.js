// The bridge's API, and the shapes of its answers.

import { post } from "./link.js";

/**
 * @typedef {string | number | null} Value
 * @typedef {"ok" | "asleep" | "unreachable" | "never_seen" | "wrong_model" | "wrong_display"} Condition
 *
 * @typedef {object} Display
 * @property {string} id
 * @property {string} name
 * @property {string | null} area
 * @property {string} model
 * @property {string} link
 * @property {string[]} groups
 * @property {"online" | "offline" | null} availability
 * @property {Condition | null} condition
 * @property {string | null} since
 * @property {string | null} last_seen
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
 * @property {Value} [kept] The value that the config holds it at.
 * @property {string[]} [sources] Set on timers alone.
 *
 * @typedef {object} Schedule
 * @property {string} id
 * @property {string} at
 * @property {string} days
 * @property {string} [group]
 * @property {string} [display]
 * @property {Record<string, Value>} set
 * @property {string[]} except
 * @property {boolean} enabled
 * @property {string | null} next_run
 *
 * @typedef {object} Activity
 * @property {string} time
 * @property {string} display
 * @property {"command" | "write" | "change" | "condition"} kind
 * @property {string} [property]
 * @property {Value} [value]
 * @property {string} [status]
 * @property {string} [via]
 * @property {string} [sender]
 * @property {number} [priority]
 * @property {number | null} [held_at]
 * @property {string} [error]
 * @property {string} [transaction]
 * @property {boolean} [asleep]
 * @property {Condition} [condition]
 * @property {string | null} [fault]
 *
 * @typedef {object} Result
 * @property {string} status
 * @property {string} [error]
 * @property {number} [ok] This and `failed` are a group's.
 * @property {Record<string, string>} [failed]
 * @property {boolean | string[]} [asleep]
 *
 * @typedef {Display & {properties: Record<string, Property>}} Details
 * @typedef {{id: string, name: string}} Group
 * @typedef {{broker: boolean, displays: Display[], schedules?: Schedule[]}} Change
 * @typedef {Change & {bridge: string, groups: Group[], manage: boolean}} Site
 * @typedef {Record<string, Value>} Command
 */

const READ_MILLISECONDS = 15000;

/** @param {string} path */
async function read(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(READ_MILLISECONDS) });
  if (response.status === 404) throw new Error("the bridge does not have it");
  if (!response.ok) throw new Error(`the bridge answered ${response.status}`);
  return response.json();
}

/**
 * @param {string} id
 * @returns {Promise<Details>}
 */
export const details = (id) => read(`api/displays/${encodeURIComponent(id)}`);

/**
 * @param {string} display An id, or empty for all.
 * @param {number} limit
 * @returns {Promise<Activity[]>}
 */
export const activity = (display, limit) => read(`api/activity?limit=${limit}${display && `&display=${encodeURIComponent(display)}`}`);

/**
 * @param {"displays" | "groups"} kind
 * @param {string} id
 * @param {Command} command
 * @returns {Promise<Result[] | null>} Null if the page stopped waiting. The command goes on.
 */
export const set = (kind, id, command) => post(`api/${kind}/${encodeURIComponent(id)}/set`, command);

/**
 * @param {string[]} displays
 * @param {Command} command
 * @returns {Promise<Result[] | null>}
 */
export const setMany = (displays, command) => post("api/set", { displays, set: command });

/**
 * @param {string} id
 * @param {boolean} enabled
 * @returns {Promise<Schedule | null>}
 */
export const enableSchedule = (id, enabled) => post(`api/schedules/${encodeURIComponent(id)}/set`, { enabled });
