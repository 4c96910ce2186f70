// One display's controls, made from its profile.

import { details, send } from "./api.js";
import { remote, row } from "./controls.js";
import { byId, make, setText, toast } from "./dom.js";
import { status } from "./fleet.js";
import { timer } from "./timers.js";

/** @typedef {import("./api.js").Display} Display */

const dialog = /** @type {HTMLDialogElement} */ (byId("panel"));
dialog.addEventListener("click", (event) => event.target === dialog && dialog.close());

/** @type {{id: string, show: (display: Display) => void} | undefined} */
let current;

/** @param {Display} display */
export function updatePanel(display) {
  if (dialog.open && current?.id === display.id) current.show(display);
}

/**
 * @param {string} title
 * @param {string} className
 * @param {HTMLElement[]} rows
 * @returns {HTMLElement[]}
 */
function fold(title, className, rows) {
  return rows.length ? [make("details", {}, make("summary", {}, title), make("div", { className }, ...rows))] : [];
}

/** @param {string} id */
export async function openPanel(id) {
  const display = await details(id).catch((error) => toast(`Cannot open ${id}: ${error.message}`));
  if (!display) return;
  /** @type {Record<string, HTMLElement[]>} */
  const parts = { control: [], remote: [], timers: [], setting: [], diagnostic: [] };
  /** @type {Map<string, import("./controls.js").Control>} */
  const controls = new Map();
  for (const [name, property] of Object.entries(display.properties)) {
    /** @type {import("./controls.js").Send} */
    const command = (value) => send("displays", display, { [name]: value });
    if (name === "key") {
      parts.remote.push(remote(property, command));
    } else if (name !== "power_state") {
      const control = property.sources && property.writable ? timer(property, command) : row(property, command);
      control.element.dataset.property = name;
      controls.set(name, control);
      parts[property.sources ? "timers" : property.category].push(control.element);
    }
  }
  const [state, fault] = [make("p", { className: "status" }), make("p", { className: "fault" })];
  const about = make("p", { className: "detail" }, `${display.model} · ${display.link}`);
  dialog.replaceChildren(
    make("header", {},
      make("div", {}, make("h2", { id: "panel-name" }, display.name), state, about, fault),
      make("button", { onclick: () => dialog.close() }, "Close")),
    make("div", { className: "everyday" }, make("div", {}, ...parts.control), ...parts.remote),
    ...fold("Weekly timers", "", parts.timers),
    ...fold("Settings", "columns", parts.setting),
    ...fold("About this display", "columns", parts.diagnostic),
  );
  current = {
    id,
    show(latest) {
      status(state, latest);
      setText(fault, latest.fault ?? "");
      controls.forEach((control, name) => control.show(latest.state[name] ?? null));
    },
  };
  current.show(display);
  dialog.showModal();
}
