// The parts of the forms that describe a display.

import { byId, make, setText } from "./dom.js";
import { readGroups } from "./ids.js";

/** What is no prose must not be corrected by a phone's keyboard. */
export const VERBATIM = { autocapitalize: "none", spellcheck: false };
let made = 0;

/**
 * @param {string} label
 * @param {Partial<HTMLInputElement>} properties
 * @param {string} [help]
 * @param {string} [suggestions] The id of a list.
 */
export function field(label, properties, help = "", suggestions = "") {
  const input = make("input", { id: `field-${++made}`, autocomplete: "off", ...properties });
  const hint = make("p", { id: `${input.id}-hint`, className: "hint" }, help);
  input.setAttribute("aria-describedby", hint.id);
  if (suggestions) input.setAttribute("list", suggestions);
  return { input, hint, element: make("div", { className: "field" }, make("label", { htmlFor: input.id }, label), input, hint) };
}

/**
 * @param {string} label
 * @param {boolean} checked
 */
export function tick(label, checked) {
  const input = make("input", { type: "checkbox", checked });
  return { input, element: make("label", { className: "tick" }, input, label) };
}

/** @param {string} help */
export const passwordField = (help) => field("Password", { type: "password", autocomplete: "new-password" }, help);

/**
 * @param {string} id A `datalist`.
 * @param {string[]} values
 */
export function suggest(id, values) {
  const list = /** @type {HTMLDataListElement} */ (byId(id));
  if (values.length === list.options.length && values.every((value, place) => list.options[place].value === value)) return;
  list.replaceChildren(...values.map((value) => make("option", { value })));
}

/**
 * The bridge words its complaints for a log, where they start small and quote with backticks.
 * @param {HTMLElement} element
 * @param {string} text
 */
export function setSentence(element, text) {
  if (element.dataset.text === text) return;
  element.dataset.text = text;
  // A first word with more than letters may be a host or an id, and stays as it is.
  const parts = text.replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase()).split(/`([^`]+)`/);
  element.replaceChildren(...parts.map((part, place) => (place % 2 ? make("code", {}, part) : part)).filter(Boolean));
}

/**
 * The name, the area and the groups.
 * @param {Partial<import("./manage.js").Entry>} entry
 */
export function naming(entry) {
  const name = field("Name", { value: entry.name ?? "", placeholder: "Such as Lobby" });
  const area = field("Area", { value: entry.area ?? "" }, "Optional: a room or a floor", "areas");
  const groups = field("Groups", { value: [entry.groups ?? []].flat().join(", "), ...VERBATIM }, "", "groups");
  groups.input.oninput = explainGroups;
  explainGroups();

  function explainGroups() {
    const all = readGroups(groups.input.value);
    const isReworded = all.some(({ name, id }) => id !== name) && all.every(({ id }) => id);
    setText(groups.hint, isReworded ? `Saved as ${all.map(({ id }) => id).join(", ")}` : "Optional, comma-separated");
  }

  return {
    name: name.input,
    elements: [name.element, area.element, groups.element],
    showId: (/** @type {string} */ id) => setText(name.hint, id && `Its id: ${id}`),
    /** A key that is undefined is not sent. Throws if a group cannot be named so. */
    read() {
      const all = readGroups(groups.input.value);
      const bad = all.find(({ id }) => !id);
      if (bad) throw new Error(`A group cannot be called “${bad.name}”. Use the letters A to Z, digits, _ and -.`);
      return {
        name: name.input.value.trim() || undefined,
        area: area.input.value.trim() || undefined,
        groups: all.length ? [...new Set(all.map(({ id }) => id))] : undefined,
      };
    },
  };
}
