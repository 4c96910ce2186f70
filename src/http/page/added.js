// The displays that were added on the page, which alone can be changed and removed there.

import { agree } from "./ask.js";
import { statusLines } from "./condition.js";
import { byId, make, pool, setChildren, setText, toast } from "./dom.js";
import { edit } from "./editor.js";
import { setSentence } from "./fields.js";
import { managed, removeDisplay, whereIs } from "./manage.js";
import { linkToPanel } from "./route.js";
import { order, site } from "./site.js";

/** @typedef {import("./manage.js").Added} Added */

/** @type {ReturnType<typeof pool<ReturnType<typeof line>>>} */
const lines = pool();

/** @param {Added} added */
const nameOf = ({ entry }) => entry.name ?? entry.id;

/** The buttons for one display. They are hidden while there is none. */
export function changeOrRemove() {
  const [change, remove] = [make("button", {}, "Change"), make("button", { className: "guarded" }, "Remove")];
  const complaint = make("p", { className: "complaint", role: "alert" });
  const buttons = make("div", { className: "buttons" }, change, remove);

  /** @param {Added} added */
  async function askAndRemove(added) {
    const detail = "The bridge forgets it, and it leaves Home Assistant. Nothing is sent to the display.";
    if (!(await agree(`Remove ${nameOf(added)}?`, detail, "Remove"))) return;
    setSentence(complaint, "");
    try {
      await removeDisplay(added.entry.id);
      byId("outcome").hidden = true;
      toast(`Removed ${nameOf(added)}.`);
      if (!buttons.isConnected) byId("add-title").focus({ preventScroll: true });
    } catch (error) {
      setSentence(complaint, /** @type {Error} */ (error).message);
    }
  }

  return {
    elements: [buttons, complaint],
    /** @param {Added | undefined} added */
    show(added) {
      buttons.hidden = !added;
      if (!added) return;
      for (const button of [change, remove]) button.ariaLabel = `${button.textContent} ${nameOf(added)}`;
      change.onclick = () => edit(added);
      remove.onclick = () => askAndRemove(added);
    },
  };
}

/** @param {string} id */
function line(id) {
  const [title, link] = [make("h3"), linkToPanel(make("a"), id)];
  const [detail, status, actions] = [make("p", { className: "detail" }), statusLines(), changeOrRemove()];
  const [state, reason] = [make("div", {}, ...status.elements), make("span", { className: "fault" })];
  const trouble = make("p", {}, make("span", { className: "tag bad" }, "Left out"), " ", reason);
  const element = make("li", {}, make("div", {}, title, state, trouble, detail), ...actions.elements);
  element.dataset.id = id;
  /** @type {unknown[]} */
  let shown = [];
  return (/** @type {Added} */ added) => {
    const { entry, problem } = added;
    // The config may have taken the id of an entry that is left out.
    const display = problem ? undefined : site.displays.get(id);
    if (added === shown[0] && display === shown[1]) return element;
    shown = [added, display];
    setText(link, nameOf(added));
    if (!display) title.replaceChildren(nameOf(added));
    else if (!title.contains(link)) title.replaceChildren(link);
    setText(detail, [entry.area, entry.model, whereIs(entry), id].filter(Boolean).join(" · "));
    setSentence(reason, problem ?? "");
    element.classList.toggle("left-out", Boolean(problem));
    [trouble.hidden, state.hidden] = [!problem, !display];
    if (display) status.show(display);
    actions.show(added);
    return element;
  };
}

// The list lies below any scan's results, and shows only once the link has been followed.
byId("left-out").onclick = () => requestAnimationFrame(() => byId("added").scrollIntoView());

export function drawAdded() {
  const all = managed.displays.toSorted((a, b) => Number(!a.problem) - Number(!b.problem) || order(nameOf(a), nameOf(b)));
  setChildren(byId("added-list"), all.map((added) => lines.get(added.entry.id, () => line(added.entry.id))(added)));
  lines.sweep();
  setSentence(byId("added-failure"), managed.failure && `Cannot read this list. ${managed.failure}`);
  byId("added").hidden = !all.length && !managed.failure;
}
