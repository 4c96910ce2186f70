// Starts a scan, follows it, and says what came of it. The bridge runs it, so it goes on across a reload.

import { byId, counted, make, setText } from "./dom.js";
import { setSentence } from "./fields.js";
import { drawFinds, onAdded } from "./finds.js";
import { scan } from "./manage.js";
import { site } from "./site.js";

/** @typedef {import("./manage.js").Scan} Scan */

const POLL_MILLISECONDS = 400;
/** Another tab may start one. */
const IDLE_MILLISECONDS = 2500;

const bar = /** @type {HTMLProgressElement} */ (byId("scan-bar"));
const remedies = /** @type {HTMLDetailsElement} */ (byId("remedies"));
/** @type {Scan} */
let latest = { target: null, running: false, done: 0, total: 0, found: [], notes: [] };
let [asked, edition, due, timer] = [0, 0, 0, 0];
/** What is added drops out of `found`, which must not then look like a scan in vain. */
let hasFound = false;

/** @param {string} target */
const isSerial = (target) => /^(\/|\.|socket:)/.test(target);

function headline() {
  const { target, running, done, total, found } = latest;
  if (running) return `Looking at ${target}…`;
  const stopped = done < total ? "Stopped. " : "";
  if (found.length) return `${stopped}Found ${counted(found.length, "display")} at ${target}.`;
  if (hasFound) return `${stopped}All that was found at ${target} has been added.`;
  return `${stopped}Found no ${site.displays.size ? "new " : ""}display at ${target}.`;
}

function draw() {
  const { target, running, done, total, found, notes } = latest;
  byId("scan").hidden = !target;
  setText(byId("scan-status"), target ? headline() : "");
  if (!running && document.activeElement === byId("stop")) byId("start").focus();
  byId("scan-progress").hidden = !running;
  byId("start").ariaDisabled = running ? "true" : null;
  // One port has no steps to count.
  if (total > 1) Object.assign(bar, { max: total, value: done });
  else bar.removeAttribute("value");
  setText(byId("scan-count"), total > 1 ? `${Math.floor((100 * done) / total)}%` : "");

  const list = byId("scan-notes");
  while (list.children.length > notes.length) list.lastElementChild?.remove();
  notes.forEach((note, place) => setSentence(/** @type {HTMLElement} */ (list.children[place] ?? list.appendChild(make("li"))), note));
  remedies.hidden = running;
  byId("serial-remedies").hidden = !isSerial(target ?? "");
  byId("network-remedies").hidden = isSerial(target ?? "");
  drawFinds(found);
}

/**
 * @param {Scan} news
 * @param {boolean} isStarted Whether this page has just started it.
 */
function take(news, isStarted) {
  const isNew = isStarted || news.target !== latest.target || (news.running && !latest.running);
  hasFound = news.found.length > 0 || (hasFound && !isNew);
  // A scan that ended before this page was loaded may have found the displays that the site now has.
  const isInVain = !hasFound && news.total > 0 && (isStarted || latest.running || !site.displays.size);
  if (!news.running && (isNew || latest.running)) remedies.open = isInVain;
  latest = news;
  draw();
}

/**
 * @param {"GET" | "POST" | "DELETE"} method
 * @param {{target: string, addresses?: string}} [request]
 */
async function ask(method, request) {
  const own = ++asked;
  clearTimeout(timer);
  due = Infinity;
  try {
    const news = await scan(method, request);
    if (own === asked) take(news, method === "POST");
  } finally {
    if (own === asked) {
      due = performance.now() + IDLE_MILLISECONDS;
      if (latest.running) timer = window.setTimeout(() => (byId("add-view").hidden ? (due = 0) : poll()), POLL_MILLISECONDS);
    }
  }
}

/** The banner says when the bridge does not answer. */
const poll = () => ask("GET").catch(() => {});

/**
 * @param {"POST" | "DELETE"} method
 * @param {{target: string, addresses?: string}} [request]
 */
async function command(method, request) {
  setSentence(byId("scan-complaint"), "");
  await ask(method, request).catch((/** @type {Error} */ error) => setSentence(byId("scan-complaint"), error.message));
}

/** @param {{target: string, addresses?: string}} request */
export function startScan(request) {
  if (byId("start").ariaDisabled) return;
  byId("outcome").hidden = true;
  command("POST", request);
}

/** It may be called as often as the page is drawn. */
export function followScan() {
  if (due === Infinity || (edition === site.edition && performance.now() < due)) return;
  edition = site.edition;
  poll();
}

byId("stop").onclick = () => command("DELETE");
onAdded(poll);
