// Sends what the user asked for, and says how it went.

import { set } from "./api.js";
import { agree } from "./ask.js";
import { counted, pretty, toast } from "./dom.js";
import { displayName } from "./site.js";

/**
 * @typedef {import("./api.js").Result} Result
 * @typedef {{text: string, failed: string[], isBad: boolean}} Report
 */

const NAMES_SHOWN = 5;
const STILL_WORKING = "Still working on it. The result will be under Activity.";

/** @param {string | undefined} status */
export const isSuccess = (status) => status === "ok" || status === "sent" || status === "superseded";

/** @param {string[]} ids */
export function names(ids) {
  const more = ids.length > NAMES_SHOWN ? ` and ${ids.length - NAMES_SHOWN} more` : "";
  return ids.slice(0, NAMES_SHOWN).map(displayName).join(", ") + more;
}

/**
 * @param {string} id
 * @param {import("./api.js").Command} command
 * @returns {Promise<boolean>} Whether it succeeded.
 */
export async function commandDisplay(id, command) {
  const tell = (/** @type {string} */ text, failed = false) => toast(`${displayName(id)}: ${text}`, failed);
  try {
    const results = await set("displays", id, command);
    const failure = results?.find(({ status }) => !isSuccess(status));
    if (!results) tell(STILL_WORKING);
    else if (failure?.asleep) tell("Asleep already.");
    else if (failure) tell(`${pretty(failure.status)}. ${failure.error ?? ""}`, true);
    return Boolean(results) && !failure;
  } catch (error) {
    tell(/** @type {Error} */ (error).message, true);
    return false;
  }
}

/**
 * Sums up a command of one property to many displays. Those asleep are not failures.
 * @param {Promise<Result[] | null>} pending
 * @returns {Promise<Report>}
 */
export async function report(pending) {
  try {
    const [result] = (await pending) ?? [];
    if (!result) return { text: STILL_WORKING, failed: [], isBad: false };
    const asleep = new Set(Array.isArray(result.asleep) ? result.asleep : []);
    const failed = Object.keys(result.failed ?? {}).filter((id) => !asleep.has(id));
    const parts = [`${result.ok ?? 0} done`, asleep.size && `${asleep.size} asleep already`, failed.length && `${failed.length} failed: ${names(failed)}`];
    const reason = failed.length && result.error ? ` (${result.error})` : "";
    return { text: parts.filter(Boolean).join(", ") + reason, failed, isBad: failed.length > 0 };
  } catch (error) {
    return { text: /** @type {Error} */ (error).message, failed: [], isBad: true };
  }
}

/**
 * @param {import("./api.js").Group} group
 * @param {string[]} members
 * @param {string} power
 */
export async function switchGroup(group, members, power) {
  const verb = `Turn ${power.toLowerCase()}`;
  if (members.length > 1 && !(await agree(`${verb} ${counted(members.length, "display")}?`, `${group.name}: ${names(members)}`, verb))) return;
  const { text, isBad } = await report(set("groups", group.id, { power }));
  toast(`${group.name}: ${text}`, isBad);
}
