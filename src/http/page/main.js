// Ties the bridge's events to the page.

import { follow } from "./api.js";
import { byId, setText } from "./dom.js";
import { countOn, drawFleet, isFaulty, updateCounts, updateTiles } from "./fleet.js";
import { openPanel, updatePanel } from "./panel.js";

/** @type {Map<string, import("./api.js").Display>} */
let displays = new Map();
/** @type {import("./api.js").Group[]} */
let groups = [];
const search = /** @type {HTMLInputElement} */ (byId("search"));
const byGroup = /** @type {HTMLInputElement} */ (document.querySelector("[value=group]"));

function draw() {
  drawFleet([...displays.values()], groups, { search: search.value.trim(), byGroup: byGroup.checked, open: openPanel });
}

/** @param {string} message */
function showBanner(message) {
  setText(byId("banner"), message);
  byId("banner").hidden = !message;
}

/** @param {import("./api.js").Change} change */
function showTotals({ broker }) {
  const all = [...displays.values()];
  const faults = all.filter(isFaulty).length;
  setText(byId("totals"), `${countOn(all)} of ${all.length} on${faults ? ` · ${faults} to check` : ""}`);
  document.body.classList.remove("stale");
  showBanner(broker ? "" : "The bridge is not connected to its MQTT broker. The controls here still work.");
}

follow({
  site(site) {
    displays = new Map(site.displays.map((display) => [display.id, display]));
    groups = site.groups;
    setText(byId("about"), `display2mqtt · bridge ${site.bridge}`);
    draw();
    site.displays.forEach(updatePanel);
    showTotals(site);
  },
  change(change) {
    let moved = false;
    for (const latest of change.displays) {
      const display = displays.get(latest.id);
      if (!display) continue;
      moved ||= isFaulty(display) !== isFaulty(latest);
      updateTiles(Object.assign(display, latest));
      updatePanel(display);
    }
    if (moved) draw();
    else updateCounts();
    showTotals(change);
  },
  lost() {
    document.body.classList.add("stale");
    showBanner("The bridge does not answer, so this may be out of date. Trying again.");
  },
});

byGroup.checked = location.hash === "#groups";
search.addEventListener("input", draw);
byId("arrange").addEventListener("change", () => {
  history.replaceState(null, "", byGroup.checked ? "#groups" : "#areas");
  draw();
});
document.addEventListener("keydown", (event) => {
  if (event.key === "/" && !(event.target instanceof HTMLInputElement)) {
    event.preventDefault();
    search.focus();
  }
});
