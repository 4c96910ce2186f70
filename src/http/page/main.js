// Draws the view that the address names, from what the bridge has said.

import { activityList } from "./activity.js";
import { drawCards } from "./cards.js";
import { concern, countOn, warnings } from "./condition.js";
import { byId, counted, setOptions, setText } from "./dom.js";
import { applyFilters, isFiltered } from "./filters.js";
import { follow } from "./link.js";
import { managed, onManaged } from "./manage.js";
import { drawPanel } from "./panel.js";
import { address, go, onRoute, route } from "./route.js";
import { drawSchedules } from "./schedules.js";
import { drawSetup, drawSuggestions } from "./setup.js";
import { displayName, learn, site } from "./site.js";
import { drawTable } from "./table.js";

/** @typedef {import("./api.js").Display} Display */

/** A larger site opens as a table, unless the screen is a phone's. */
const MOST_FOR_CARDS = 40;
const EVENTS_AT_FIRST = 200;
/** A large site has news twenty times a second, which would leave no time for scrolling. */
const BETWEEN_DRAWINGS_MILLISECONDS = 200;

const isPhone = matchMedia("(max-width: 40rem)").matches;
const layouts = [...byId("layout").querySelectorAll("input")];
const whose = /** @type {HTMLSelectElement} */ (byId("whose"));
const events = activityList(EVENTS_AT_FIRST, true);
let [isDue, drawnAt] = [false, -Infinity];

/** @param {Display[]} all */
function drawTotals(all) {
  const visits = all.filter((display) => concern(display) === "visit").length;
  const warned = all.filter((display) => warnings(display).length).length;
  const asleep = all.filter(({ condition }) => condition === "asleep").length;
  const leftOut = site.manage ? managed.displays.filter(({ problem }) => problem).length : 0;
  setText(byId("totals"), all.length ? `${countOn(all)} of ${all.length} on${asleep ? ` · ${asleep} asleep` : ""}` : "");
  setText(byId("visits"), `${visits} need${visits === 1 ? "s" : ""} a visit`);
  setText(byId("warned"), `${warned} with a warning`);
  setText(byId("left-out"), `${leftOut} left out`);
  byId("visits").hidden = !visits;
  byId("warned").hidden = !warned;
  byId("left-out").hidden = !leftOut;
  setText(byId("about"), `display2mqtt · bridge ${site.bridge}`);
}

function drawBanner() {
  const broker = site.broker ? "" : "The bridge is not connected to its MQTT broker. The controls here still work.";
  const message = site.lost ? "The bridge does not answer, so this may be out of date. Trying again." : broker;
  setText(byId("banner"), message);
  byId("banner").hidden = !message;
  document.body.classList.toggle("stale", site.lost);
}

/** @param {Display[]} all */
function drawDisplays(all) {
  const layout = route.view || (all.length > MOST_FOR_CARDS && !isPhone ? "table" : "areas");
  const found = applyFilters(all);
  layouts.forEach((input) => (input.checked = input.value === layout));
  setText(byId("found"), isFiltered() ? `${found.length} of ${counted(all.length, "display")}` : "");
  setText(byId("nothing"), all.length ? "No display matches." : "The config has no displays yet.");
  byId("nothing").hidden = found.length > 0;
  byId("to-add").hidden = !site.manage;
  byId("tabular").hidden = layout !== "table" || !found.length;
  drawCards(layout === "table" ? [] : found, layout === "groups");
  drawTable(layout === "table" ? found : []);
  // The way back from another view keeps the filters.
  const back = address({ ...route, display: "" });
  for (const id of ["to-displays", "back"]) byId(id).setAttribute("href", back);
}

/** @param {Display[]} all */
function drawActivity(all) {
  setOptions(whose, [["", "All displays"], ...all.map(({ id, name }) => [id, name])], route.of);
  events.show(route.of);
}

function chooseView() {
  if (route.view === "schedules" || route.view === "activity") return route.view;
  return site.manage && (route.view === "add" || !site.displays.size) ? "add" : "displays";
}

function draw() {
  [isDue, drawnAt] = [false, performance.now()];
  drawBanner();
  if (!site.bridge) return;
  const views = { displays: drawDisplays, schedules: drawSchedules, activity: drawActivity, add: drawSetup };
  const view = chooseView();
  // The address keeps this view up when the first display arrives, and drops it where there is none to show.
  if ((view === "add") !== (route.view === "add")) return go({ view: view === "add" ? view : "" });
  for (const name of Object.keys(views)) byId(`${name}-view`).hidden = name !== view;
  const tab = byId(`to-${view === "add" ? "displays" : view}`);
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link === tab ? "page" : null;
  if (site.manage) drawSuggestions();
  const all = [...site.displays.values()];
  drawTotals(all);
  views[view](all);
  drawPanel();
  document.title = `${route.display ? displayName(route.display) : byId(`to-${view}`).textContent} · display2mqtt`;
}

byId("activity-view").append(...events.elements);
whose.onchange = () => go({ of: whose.value });
for (const input of layouts) input.onchange = () => go({ view: input.value });
onRoute(draw);
onManaged(draw);
follow((news) => {
  learn(news);
  if (!isDue) setTimeout(draw, Math.max(0, drawnAt + BETWEEN_DRAWINGS_MILLISECONDS - performance.now()));
  isDue = true;
});
