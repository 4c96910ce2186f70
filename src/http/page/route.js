// The address holds what is on the screen, as in `#table&area=Annex&display=lobby`. A fragment suits any path prefix.

const VIEWS = ["areas", "groups", "table", "schedules", "activity", "add"];
const KEYS = /** @type {const} */ (["search", "condition", "group", "area", "sort", "of", "display"]);

/** @typedef {Record<"view" | typeof KEYS[number], string>} Route `of` is whose activity, and `display` whose panel. */

/** @returns {Route} */
function read() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const view = VIEWS.find((name) => fields.has(name)) ?? "";
  return /** @type {Route} */ ({ view, ...Object.fromEntries(KEYS.map((key) => [key, fields.get(key) ?? ""])) });
}

export const route = read();
let changed = () => {};

/** @param {Partial<Route>} place */
export function address(place) {
  const fields = new URLSearchParams(KEYS.flatMap((key) => (place[key] ? [[key, place[key]]] : [])));
  return `#${[place.view, String(fields)].filter(Boolean).join("&")}`;
}

/** @param {Partial<Route>} changes */
export function go(changes) {
  history.replaceState(null, "", address(Object.assign(route, changes)));
  changed();
}

/**
 * A link to a display's panel. A plain click opens it over the present view, and Back closes it.
 * @param {HTMLAnchorElement} link
 * @param {string} display
 */
export function linkToPanel(link, display) {
  link.href = address({ display });
  link.onclick = (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    history.pushState("panel", "", address(Object.assign(route, { display })));
    changed();
  };
  return link;
}

export function leavePanel() {
  if (history.state !== "panel") return go({ display: "" });
  route.display = "";
  history.back();
  changed();
}

/** @param {() => void} listener */
export function onRoute(listener) {
  changed = listener;
  window.addEventListener("popstate", () => {
    Object.assign(route, read());
    changed();
  });
}
