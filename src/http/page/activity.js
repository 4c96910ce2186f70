// Who did what: the list for the site, and a short one in each panel.

import { activity } from "./api.js";
import { isSuccess } from "./commands.js";
import { CONDITIONS, needsVisit } from "./condition.js";
import { make, pool, pretty, prettyValue, setChildren, setText } from "./dom.js";
import { linkToPanel } from "./route.js";
import { displayName, site } from "./site.js";
import { exactly } from "./times.js";

/** @typedef {import("./api.js").Activity} Activity */

const REFRESH_MILLISECONDS = 2000;
/** @type {Record<string, string>} */
const ORIGINS = { mqtt: "MQTT", http: "Page or API", bacnet: "BACnet", modbus: "Modbus", schedule: "Schedule", keep: "Kept setting" };

/** @param {Activity} event */
function origin({ kind, via = "", transaction, sender, priority }) {
  if (!via) return kind === "change" ? "At the display" : "";
  // BACnet's usual port tells nothing, and would push the priority onto another line.
  if (sender) return `${ORIGINS[via]}: ${sender.replace(/:47808$/, "")}${priority ? `, priority\u00a0${priority}` : ""}`;
  const name = via === "schedule" ? transaction?.replace(/^schedule:/, "") : transaction;
  return (ORIGINS[via] ?? via) + (name && name !== via ? `: ${name}` : "");
}

/**
 * @param {Activity} event
 * @returns {(HTMLElement | string)[]}
 */
function description({ kind, property, value, status, error, asleep, condition, fault, held_at }) {
  const note = (/** @type {string | null | undefined} */ text) => (text ? [make("p", { className: "detail" }, text)] : []);
  if (kind === "condition" && condition) {
    const tag = make("span", { className: needsVisit(condition) ? "tag bad" : "tag" }, CONDITIONS[condition]);
    return ["Condition ", tag, ...note(needsVisit(condition) ? fault : "")];
  }
  const what = pretty(property ?? "command") + (value === null || value === undefined || value === "PRESS" ? "" : `: ${prettyValue(value)}`);
  if (kind === "write") {
    return [`${what} `, make("span", { className: "tag" }, value === null ? "Relinquished" : "Outranked"), ...note(held_at ? `Priority ${held_at} holds it.` : "")];
  }
  if (kind !== "command" || status === "ok") return [what];
  if (asleep) return [`${what} `, make("span", { className: "tag" }, "Asleep already")];
  return [`${what} `, make("span", { className: isSuccess(status) ? "tag" : "tag bad" }, pretty(status ?? "")), ...note(error)];
}

/**
 * @param {Activity} event
 * @param {boolean} isNamed
 */
function line(event, isNamed) {
  const { display, time } = event;
  const name = site.displays.has(display) ? linkToPanel(make("a", {}, displayName(display)), display) : display;
  return make("li", {},
    make("time", { dateTime: time }, exactly(time)),
    ...(isNamed ? [make("div", { className: "who" }, name)] : []),
    make("div", { className: "what" }, ...description(event)),
    make("div", { className: "origin" }, origin(event)));
}

/**
 * A list that `show` keeps fresh. It may be called as often as the page is drawn.
 * @param {number} step How many events it starts with, and adds.
 * @param {boolean} isNamed Whether a line names its display.
 */
export function activityList(step, isNamed) {
  const [list, note] = [make("ol", { className: isNamed ? "events named" : "events" }), make("p", { className: "empty", hidden: true })];
  const more = make("button", { className: "more", hidden: true }, "Show older");
  /** @type {ReturnType<typeof pool<HTMLElement>>} */
  const lines = pool();
  let [display, limit, due, asked] = ["", step, 0, 0];

  async function load() {
    const own = ++asked;
    due = Infinity;
    const events = await activity(display, limit).catch((/** @type {Error} */ error) => error);
    if (own !== asked) return;
    due = performance.now() + REFRESH_MILLISECONDS;
    const isFailure = events instanceof Error;
    setText(note, isFailure ? `Cannot read the activity: ${events.message}` : "Nothing has happened yet.");
    note.hidden = !isFailure && events.length > 0;
    if (isFailure) return;
    /** @type {Map<string, number>} A key pressed twice in a second makes two equal events. */
    const repeats = new Map();
    setChildren(list, events.map((event) => {
      const key = JSON.stringify(event);
      repeats.set(key, (repeats.get(key) ?? 0) + 1);
      return lines.get(key + repeats.get(key), () => line(event, isNamed));
    }));
    lines.sweep();
    more.hidden = events.length < limit;
  }

  more.onclick = () => {
    limit *= 2;
    load();
  };
  return {
    elements: [list, note, more],
    /** @param {string} id A display, or empty for all. */
    show(id) {
      if (id !== display) [display, limit, due] = [id, step, 0];
      if (performance.now() >= due) load();
    },
  };
}
