// What a scan has found: a form for each display, and one button that adds those chosen.

import { byId, counted, make, setChildren, setText } from "./dom.js";
import { field, naming, passwordField, setSentence, tick, VERBATIM } from "./fields.js";
import { newId, takenIds } from "./ids.js";
import { addDisplay, whereIs } from "./manage.js";

/** @typedef {import("./manage.js").Find} Find */

const [form, button, outcome] = [byId("finds"), byId("add-chosen"), byId("outcome")];
const everything = /** @type {HTMLInputElement} */ (byId("choose-all"));
/** @type {Map<string, ReturnType<typeof card>>} They outlive their scan, so that another loses nothing typed. */
const cards = new Map();
/** @type {ReturnType<typeof card>[]} */
let listed = [];
let [isAdding, afterAdding] = [false, () => {}];

/** @param {Find} first */
function card(first) {
  let find = first;
  const [choice, names] = [tick("", true), naming({})];
  const password = passwordField("As set in its menu");
  const [note, complaint] = [make("p", { className: "detail" }), make("p", { className: "complaint", role: "alert" })];
  const [model, where] = [find.entry.model, whereIs(find.entry)];
  const label = field("Model", { placeholder: model, ...VERBATIM }, "Optional: as on its label", "models");
  choice.element.append(make("span", {}, make("strong", {}, model), " ", make("span", { className: "detail" }, where)));
  const fields = make("div", { className: "fields" }, ...names.elements, label.element, password.element);
  const element = make("div", { className: "find", role: "group", ariaLabel: `${model} at ${where}` }, choice.element, note, fields, complaint);
  const lacksPassword = () => find.wants_password && !password.input.value;
  return {
    element,
    choice: choice.input,
    name: names.name,
    suspect: () => (lacksPassword() ? password.input : names.name),
    /** @param {Find} latest */
    update(latest) {
      find = latest;
      password.element.hidden = !find.wants_password;
      // A note may say that the model is a guess.
      label.element.hidden = !find.note;
      setSentence(note, find.note ?? "");
    },
    /** @param {Set<string>} taken It adds its own id. */
    show(taken) {
      fields.hidden = !choice.input.checked;
      if (fields.hidden) return;
      const id = newId(names.name.value, find.entry.id, taken);
      taken.add(id.toLowerCase());
      names.showId(id);
    },
    /** @returns {Promise<boolean>} Whether the bridge took it. If not, the card says why. */
    async add() {
      setSentence(complaint, "");
      try {
        if (lacksPassword()) throw new Error("This one asks for a password.");
        const id = newId(names.name.value, find.entry.id, takenIds());
        const typed = { ...names.read(), model: label.input.value.trim() || model, password: password.input.value || undefined };
        await addDisplay({ ...find.entry, id, ...typed });
        return true;
      } catch (error) {
        setSentence(complaint, /** @type {Error} */ (error).message);
        return false;
      }
    },
  };
}

const chosen = () => listed.filter(({ choice }) => choice.checked);

function draw() {
  const [count, taken] = [chosen().length, takenIds()];
  setChildren(byId("find-list"), listed.map(({ element }) => element));
  form.hidden = !listed.length;
  if (isAdding) return;
  for (const each of listed) each.show(taken);
  byId("choosing").hidden = listed.length < 2;
  everything.checked = count === listed.length;
  everything.indeterminate = count > 0 && count < listed.length;
  setText(button, count ? `Add ${counted(count, "display")}` : "Choose a display to add");
  button.ariaDisabled = count ? null : "true";
}

/** One after another, so that each id is made in the knowledge of the last. */
async function addChosen() {
  const [all, refused] = [chosen(), /** @type {typeof listed} */ ([])];
  [isAdding, button.ariaDisabled] = [true, "true"];
  for (const [place, each] of all.entries()) {
    setText(button, `Adding ${place + 1} of ${all.length}…`);
    if (await each.add()) {
      cards.forEach((known, key) => known === each && cards.delete(key));
      listed = listed.filter((other) => other !== each);
    } else {
      refused.push(each);
    }
    draw();
  }
  isAdding = false;
  draw();
  outcome.hidden = refused.length === all.length;
  setText(byId("outcome-text"), `Added ${counted(all.length - refused.length, "display")}.`);
  (refused[0]?.suspect() ?? byId("to-site")).focus();
  refused[0]?.element.scrollIntoView({ block: "nearest" });
  afterAdding();
}

everything.oninput = () => listed.forEach(({ choice }) => (choice.checked = everything.checked));
form.oninput = draw;
form.onsubmit = (event) => {
  event.preventDefault();
  if (!button.ariaDisabled) addChosen();
};
// Enter after the first name must not add the rest without theirs, so it moves on to the next.
form.onkeydown = (event) => {
  if (event.key !== "Enter" || event.isComposing || !(event.target instanceof HTMLInputElement)) return;
  const all = chosen();
  const next = all[all.findIndex(({ element }) => element.contains(/** @type {Node} */ (event.target))) + 1];
  if (!next) return;
  event.preventDefault();
  next.name.focus();
};

/** @param {() => void} listener */
export const onAdded = (listener) => void (afterAdding = listener);

/** @param {Find[]} found */
export function drawFinds(found) {
  // The list holds still while it is being added, since what the scan last said is then out of date.
  if (isAdding) return;
  listed = found.map((find) => {
    const key = `${find.entry.model} ${whereIs(find.entry)}`;
    const own = cards.get(key) ?? card(find);
    cards.set(key, own);
    own.update(find);
    return own;
  });
  draw();
}
