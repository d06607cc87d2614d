// A member's hours, as pickers and as words. The API writes them as `weekdays 16:00-22:00|weekend`.
import { h } from "../dom.js";
import { choice, field, input, repeated, select } from "../forms.js";

/** @typedef {{days: string, from: string, to: string}} Hours */

/** @type {Record<string, string>} */
const dayNames = { daily: "Every day", weekdays: "Weekdays", weekend: "Weekends" };

/**
 * Null for a spelling that pickers cannot show.
 * @param {string} rule @returns {Hours[] | null}
 */
function parse(rule) {
  const matches = rule
    .split("|")
    .map((text) => /^(daily|weekdays|weekend)? *(?:(\d?\d:\d\d) *- *(\d?\d:\d\d))?$/.exec(text.trim()));
  const clock = (time = "00:00") => time.padStart(5, "0").replace("24:00", "00:00");
  const windows = matches.flatMap((match) =>
    match ? [{ days: match[1] ?? "daily", from: clock(match[2]), to: clock(match[3]) }] : [],
  );
  return windows.length === matches.length ? windows : null;
}

/** @param {Hours} hours */
const isAllDay = ({ from, to }) => from === "00:00" && to === "00:00";

/** @param {string} rule */
export function hoursInWords(rule) {
  if (!rule) return "Any time";
  return (
    parse(rule)
      ?.map((hours) => dayNames[hours.days] + (isAllDay(hours) ? "" : ` ${hours.from}–${hours.to}`))
      .join(", ") ?? rule
  );
}

/** @param {Hours} hours */
function pickers(hours) {
  const days = select("days", dayNames, hours.days);
  const [from, to] = [
    ["from", hours.from],
    ["to", hours.to],
  ].map(([name, value]) => input(name, { type: "time", required: true, value }));
  const allDay = choice("all_day", "All day", { checked: isAllDay(hours) });
  const whole = () => Boolean(allDay.querySelector("input")?.checked);
  const times = [field("From", from), field("To", to)];
  allDay.onchange = () => times.forEach((each) => (each.hidden = from.disabled = to.disabled = whole()));
  allDay.onchange(new Event("change"));
  return {
    fields: [field("Days", days), allDay, times],
    read: () => ({ days: days.value, from: whole() ? "00:00" : from.value, to: whole() ? "00:00" : to.value }),
  };
}

/** @param {string} rule */
export function hoursEditor(rule) {
  const known = rule ? parse(rule) : null;
  const rows = repeated(
    known ?? [{ days: "daily", from: "16:00", to: "22:00" }],
    pickers,
    "Add more hours",
    (last) => ({ ...last, days: "weekend" }),
  );
  const some = h("fieldset.hours", rows.element);
  const odd = rule !== "" && known === null;
  /** @param {string} value @param {string} label @param {boolean} checked */
  const option = (value, label, checked) => choice("hours", label, { type: "radio", value, checked });
  const options = h(
    "div",
    option("any", "At any time", !rule),
    odd && option("kept", rule, true),
    option("some", "Only at these times", known !== null),
  );
  const chosen = () => /** @type {HTMLInputElement} */ (options.querySelector(":checked")).value;
  const show = () => Object.assign(some, { hidden: chosen() !== "some", disabled: chosen() !== "some" });
  options.onchange = show;
  show();
  const written = () =>
    rows
      .read()
      .map((hours) => (isAllDay(hours) ? hours.days : `${hours.days} ${hours.from}-${hours.to}`))
      .join("|");
  return { element: [options, some], read: () => (chosen() === "any" ? "" : chosen() === "kept" ? rule : written()) };
}
