// The view that adds displays, which is all that an empty site shows.

import { drawAdded } from "./added.js";
import { byId, make, pool, setChildren, setText } from "./dom.js";
import { edit } from "./editor.js";
import { suggest } from "./fields.js";
import { freshenManaged, managed } from "./manage.js";
import { followScan, startScan } from "./scan.js";
import { site } from "./site.js";

const KINDS = {
  network: {
    label: "Subnet or address",
    hint: "Such as 192.0.2.0/24, 192.0.2.10-50, or one display's address",
    verb: "Scan",
  },
  serial: {
    label: "Port",
    hint: "Such as /dev/ttyUSB0, or socket://192.0.2.7:4001 for a serial gateway",
    verb: "Probe",
  },
};

const [target, chain, bySerial] = ["target", "chain", "by-serial"].map((id) => /** @type {HTMLInputElement} */ (byId(id)));
/** @type {{network?: string, serial?: string}} Until the user has a say, the first suggestion stands in the field. */
const typed = {};
/** @type {ReturnType<typeof pool<HTMLElement>>} */
const chips = pool();

const kind = () => (bySerial.checked ? "serial" : "network");

/** @param {string} value */
function chip(value) {
  const onclick = () => {
    typed[kind()] = value;
    drawForm();
    target.focus();
  };
  return make("button", { type: "button", onclick }, value);
}

function drawForm() {
  const { label, hint, verb } = KINDS[kind()];
  const offered = bySerial.checked ? managed.serial_ports : managed.subnets;
  const value = typed[kind()] ?? offered[0] ?? "";
  if (target.value !== value) target.value = value;
  setText(byId("target-label"), label);
  setText(byId("target-hint"), hint);
  setText(byId("start"), verb);
  setChildren(byId("offers"), offered.map((each) => chips.get(each, () => chip(each))));
  chips.sweep();
  byId("offered").hidden = offered.every((each) => each === value);
  byId("no-ports").hidden = !bySerial.checked || offered.length > 0;
}

/** Keeps what the forms offer up to date. A panel can open one from any view. */
export function drawSuggestions() {
  freshenManaged();
  suggest("models", managed.models);
  suggest("serial-ports", managed.serial_ports);
  suggest("areas", site.areas);
  suggest("groups", site.groups.map(({ id }) => id).filter((id) => id !== "all"));
}

export function drawSetup() {
  const isFirst = !site.displays.size;
  setText(byId("add-title"), isFirst ? "Add your first display" : "Add displays");
  byId("back").hidden = isFirst;
  if (isFirst) byId("outcome").hidden = true;
  drawForm();
  followScan();
  drawAdded();
}

target.oninput = () => {
  typed[kind()] = target.value;
  drawForm();
};
byId("link-kind").onchange = drawForm;
byId("by-hand").onclick = () => edit(null, bySerial.checked);
byId("scan-form").onsubmit = (event) => {
  event.preventDefault();
  const isChain = /** @type {HTMLDetailsElement} */ (byId("chained")).open;
  startScan({ target: target.value.trim(), addresses: (isChain && chain.value.trim()) || undefined });
};
