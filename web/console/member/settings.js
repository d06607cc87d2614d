// A member's own terms.
import { get, send } from "../api.js";
import { h } from "../dom.js";
import { percent } from "../format.js";
import { button, choice, form, input } from "../forms.js";
import { live } from "../live.js";
import { changePassword } from "../views/account.js";
import { card, heading, toast } from "../widgets.js";
import { hoursEditor } from "./hours.js";

/** @param {Member} member */
function priceSlider({ price_factor, price_ceiling }) {
  const most = Math.floor(100 * price_ceiling + 1e-9);
  const slider = input("price", {
    type: "range",
    min: 0,
    max: most,
    value: Math.round(100 * price_factor),
    "aria-label": "Price, in per cent of the contract",
  });
  const shown = h("output.value", percent(price_factor));
  /** @type {number | undefined} */
  let moved;
  slider.oninput = () => (shown.textContent = percent((moved = slider.valueAsNumber / 100)));
  const ends = h("p.ends.note", h("span", "For free"), h("span", `At most ${percent(most / 100)}`));
  return { element: [h("p", shown, " of the prices in the contract"), slider, ends], read: () => moved };
}

/** @param {Member} member */
export function termsEditor(member) {
  const [hours, price] = [hoursEditor(member.available), priceSlider(member)];
  const pause = choice("paused", "Take a break from all events", { checked: member.paused });
  const fields = [
    h("fieldset", h("legend", "When may devices be used?"), hours.element),
    h(
      "fieldset",
      h("legend", "Price"),
      price.element,
      h("p.note", "A lower price is chosen more often. A higher one earns more each time."),
    ),
    h("fieldset", h("legend", "Away for a while?"), pause),
  ];
  return {
    fields,
    changes: () => ({
      available: hours.read(),
      price_factor: price.read(),
      paused: Boolean(pause.querySelector("input")?.checked),
    }),
  };
}

/** @param {Member} member */
function render(member) {
  const { fields, changes } = termsEditor(member);
  const note = h(
    "p.note",
    "Changes count for events that are planned from now on. To leave one that is announced, skip it under Events.",
  );
  const save = () => send("PATCH", `/members/${member.id}`, changes()).then(() => toast("Your settings are saved."));
  return [
    heading("Your settings", `For ${member.site}. Times are in ${member.timezone}.`),
    h("section", form([fields, note], "Save settings", save)),
    card("Password", null, button("Change password", changePassword)),
  ];
}

/** @param {number} id */
export const memberSettings = (id) => live("settings", () => get(`/members/${id}`), render);
