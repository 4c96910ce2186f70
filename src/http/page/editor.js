// The form that adds a display by hand, or changes one that was added on the page.

import { make, toast } from "./dom.js";
import { field, naming, passwordField, setSentence, tick, VERBATIM } from "./fields.js";
import { newId, takenIds } from "./ids.js";
import { addDisplay, changeDisplay } from "./manage.js";

/** @typedef {import("./manage.js").Entry} Entry */

/**
 * @param {string} label
 * @param {number | undefined} value
 * @param {string} help
 */
function numberField(label, value, help) {
  const { input, element } = field(label, { value: String(value ?? ""), inputMode: "numeric" }, help);
  const read = () => {
    const text = input.value.trim();
    if (!/^\d*$/.test(text)) throw new Error(`${label} takes a whole number, not “${text}”.`);
    return text ? Number(text) : undefined;
  };
  return { element, read };
}

/**
 * The fields of both kinds of link. Those of the kind not chosen are hidden, and not read.
 * @param {Partial<Entry>} entry
 * @param {boolean} startsSerial
 */
function link(entry, startsSerial) {
  const [byNetwork, bySerial] = [!startsSerial, startsSerial].map((checked) => make("input", { type: "radio", name: "link", checked }));
  const kinds = make("fieldset", { className: "segments", ariaLabel: "Connected by" },
    make("label", {}, byNetwork, make("span", {}, "Network")), make("label", {}, bySerial, make("span", {}, "Serial port")));
  const host = field("Host", { value: entry.host ?? "", required: true, ...VERBATIM }, "Its IP address or name");
  const serial = field("Port", { value: entry.serial ?? "", required: true, ...VERBATIM }, "A device, or socket://HOST:PORT", "serial-ports");
  const port = numberField("TCP port", entry.port, "Empty for the model's own");
  const baud = numberField("Baud rate", entry.baud, "Empty for the model's own");
  const show = () => {
    host.element.hidden = port.element.hidden = host.input.disabled = bySerial.checked;
    serial.element.hidden = baud.element.hidden = serial.input.disabled = !bySerial.checked;
  };
  kinds.onchange = show;
  show();
  const read = () => (bySerial.checked
    ? { serial: serial.input.value.trim(), baud: baud.read(), host: undefined, port: undefined }
    : { host: host.input.value.trim(), port: port.read(), serial: undefined, baud: undefined });
  return { kinds, usual: [host.element, serial.element], rare: [port.element, baud.element], read };
}

/** @param {boolean} isSet */
function secret(isSet) {
  const password = passwordField(isSet ? "Empty keeps the one that is saved" : "Only if a projector asks for one");
  const forget = tick("Remove the password", false);
  forget.input.onchange = () => (password.input.disabled = forget.input.checked);
  return {
    field: password.element,
    ticks: isSet ? [forget.element] : [],
    read: () => (forget.input.checked ? null : password.input.value || undefined),
  };
}

/**
 * It stays open until the bridge has taken the entry, so that a refusal loses nothing.
 * @param {import("./manage.js").Added | null} added Null for a new display.
 * @param {boolean} [startsSerial]
 */
export function edit(added, startsSerial = Boolean(added?.entry.serial)) {
  /** @type {Partial<Entry>} */
  const old = added?.entry ?? {};
  const [names, line, password] = [naming(old), link(old, startsSerial), secret(Boolean(added?.has_password))];
  const model = field("Model", { value: old.model ?? "", required: true, ...VERBATIM }, "As on its label, or pjlink for a projector", "models");
  const address = numberField("Address", old.address, "Its monitor ID on a daisy chain");
  const readOnly = tick("Only watch it, and send no commands", Boolean(old.read_only));
  const more = make("details", {}, make("summary", {}, "Password and more"),
    make("div", { className: "fields" }, password.field, ...line.rare, address.element), ...password.ticks, readOnly.element);
  more.open = Boolean(added?.has_password || old.read_only || old.port || old.baud || old.address !== undefined);

  const title = added ? `Change ${old.name ?? old.id}` : "Add a display by hand";
  const complaint = make("p", { className: "complaint", role: "alert" });
  const save = make("button", { className: "primary" }, added ? "Save" : "Add");
  const cancel = make("button", { type: "button" }, "Cancel");
  const form = make("form", {}, make("h2", {}, title),
    make("div", { className: "fields" }, ...names.elements),
    line.kinds, make("div", { className: "fields" }, ...line.usual, model.element), more, complaint,
    make("div", { className: "answers" }, cancel, save));
  const dialog = make("dialog", { className: "editor", ariaLabel: title, onclose: () => dialog.remove() }, form);

  const id = () => old.id ?? newId(names.name.value, model.input.value, takenIds());
  cancel.onclick = () => dialog.close();
  form.oninput = () => names.showId(added || names.name.value || model.input.value ? id() : "");
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (save.ariaDisabled) return;
    save.ariaDisabled = "true";
    setSentence(complaint, "");
    try {
      // Keys that the form lacks go back as they came, and so does a `false` that overrides the defaults.
      const entry = {
        ...old, id: id(), model: model.input.value.trim(), ...names.read(), ...line.read(), address: address.read(),
        read_only: readOnly.input.checked || (old.read_only === undefined ? undefined : false), password: password.read(),
      };
      await (added ? changeDisplay : addDisplay)(entry);
      dialog.close();
      toast(`${added ? "Saved" : "Added"} ${entry.name ?? entry.id}.`);
    } catch (error) {
      const { message } = /** @type {Error} */ (error);
      if (!dialog.open) return toast(message, true);
      setSentence(complaint, message);
      save.scrollIntoView({ block: "nearest" });
    } finally {
      save.ariaDisabled = null;
    }
  };
  names.showId(old.id ?? "");
  setSentence(complaint, added?.problem ?? "");
  document.body.append(dialog);
  dialog.showModal();
}
