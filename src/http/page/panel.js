// One display's controls, made from its profile. The address says which is open.

import { activityList } from "./activity.js";
import { changeOrRemove } from "./added.js";
import { details } from "./api.js";
import { commandDisplay } from "./commands.js";
import { needsVisit, statusLines } from "./condition.js";
import { remote, row } from "./controls.js";
import { byId, make, setText, toast } from "./dom.js";
import { managed } from "./manage.js";
import { leavePanel, route } from "./route.js";
import { site } from "./site.js";
import { timer } from "./timers.js";
import { moment } from "./times.js";

/** @typedef {import("./api.js").Display} Display */

const RECENT_EVENTS = 10;

const dialog = /** @type {HTMLDialogElement} */ (byId("panel"));
dialog.addEventListener("click", (event) => event.target === dialog && leavePanel());
dialog.addEventListener("close", () => !dialog.open && route.display && route.display === current?.id && current.show && leavePanel());

/** @type {{id: string, shape?: string, show?: (display: Display) => void} | undefined} It has no `show` while it loads. */
let current;

/**
 * @param {string} title
 * @param {string} className
 * @param {HTMLElement[]} rows
 */
function fold(title, className, rows) {
  return make("details", { hidden: !rows.length }, make("summary", {}, title), make("div", { className }, ...rows));
}

/** @param {import("./api.js").Details} display */
function controlsOf(display) {
  /** @type {Record<string, HTMLElement[]>} */
  const parts = { control: [], remote: [], timers: [], setting: [], diagnostic: [] };
  /** @type {Map<string, import("./controls.js").Control>} */
  const controls = new Map();
  for (const [name, property] of Object.entries(display.properties)) {
    /** @type {import("./controls.js").Send} */
    const command = (value) => commandDisplay(display.id, { [name]: value });
    if (name === "key") {
      parts.remote.push(remote(property, command));
    } else if (name !== "power_state") {
      const question = name === "reboot" ? `Reboot ${display.name}?` : property.guarded ? `${property.label} on ${display.name}?` : undefined;
      const isEditable = property.writable && property.kept === undefined;
      const control = property.sources && isEditable ? timer(property, command) : row(property, command, question);
      control.element.dataset.property = name;
      controls.set(name, control);
      parts[property.sources ? "timers" : property.category].push(control.element);
    }
  }
  return { parts, controls };
}

/**
 * @param {import("./api.js").Details} display
 * @returns {(latest: Display) => void}
 */
function build(display) {
  const { parts, controls } = controlsOf(display);
  const [status, about, events] = [statusLines(), make("p", { className: "detail" }), activityList(RECENT_EVENTS, false)];
  const recent = fold("Recent activity", "", events.elements);
  recent.ontoggle = drawPanel;
  const [actions, close] = [changeOrRemove(), make("button", { onclick: leavePanel }, "Close")];
  const ownership = make("div", { className: "ownership" }, ...actions.elements);
  const hadFocus = dialog.contains(document.activeElement);
  dialog.replaceChildren(
    make("div", { className: "heading" },
      make("div", {}, make("h2", { id: "panel-name" }, display.name), ...status.elements, about),
      close),
    make("div", { className: "everyday" }, make("div", {}, ...parts.control), ...parts.remote),
    fold("Weekly timers", "", parts.timers),
    fold("Settings", "columns", parts.setting),
    fold("About this display", "columns", parts.diagnostic),
    recent,
    ownership,
  );
  if (hadFocus) close.focus();
  /** @type {Display | undefined} */
  let shown;
  return (latest) => {
    if (recent.open) events.show(display.id);
    const added = site.manage ? managed.displays.find(({ entry, problem }) => entry.id === display.id && !problem) : undefined;
    ownership.hidden = !added;
    actions.show(added);
    if (latest === shown) return;
    shown = latest;
    const since = needsVisit(latest.condition) && latest.since && `Since ${moment(latest.since)}`;
    status.show(latest);
    setText(about, [latest.area, latest.model, latest.link, since].filter(Boolean).join(" · "));
    controls.forEach((control, name) => control.show(latest.state[name] ?? null));
  };
}

/**
 * What a reload of the config can change, so that the panel must be built anew.
 * @param {Display} display
 */
function shapeOf({ name, model, link, read_only: isReadOnly }) {
  return JSON.stringify([name, model, link, isReadOnly]);
}

/** @param {string} id */
async function open(id) {
  /** @type {typeof current} */
  const own = (current = { id });
  const display = await details(id).catch((error) => toast(`Cannot open ${id}: ${error.message}`, true));
  if (current !== own) return;
  if (!display) return leavePanel();
  own.shape = shapeOf(site.displays.get(id) ?? display);
  own.show = build(display);
  own.show(site.displays.get(id) ?? display);
  if (!dialog.open) dialog.showModal();
}

export function drawPanel() {
  if (route.display !== (current?.id ?? "")) {
    current = undefined;
    // A question about this display must not outlive its panel.
    document.querySelectorAll("dialog").forEach((each) => each.close());
    if (route.display) open(route.display);
  } else if (current?.show) {
    const display = site.displays.get(current.id);
    if (!display) leavePanel();
    else if (shapeOf(display) === current.shape) current.show(display);
    else open(current.id);
  }
}
