// Entering, changing and cancelling a request.
import { isOperator, now, send } from "../api.js";
import { h } from "../dom.js";
import { local, needs } from "../format.js";
import { ask, button, field, input, more, numberInput, optional, repeated, row, select } from "../forms.js";
import { toast } from "../widgets.js";
import { unchanged } from "./upload.js";

const hour = 3600 * 1000;
const mostRows = 100;

/**
 * A time that is left as it was keeps its offset, so it holds in the hour that clocks repeat.
 * @param {string} name @param {string} time @param {Portfolio} portfolio
 */
function timeInput(name, time, { timezone }) {
  const value = time.length > 16 ? local(time, timezone) : time;
  const control = input(name, { type: "datetime-local", required: true, value });
  return { control, read: () => (control.value === value ? time : control.value) };
}

/** @param {Portfolio} portfolio @param {Ask[]} rows */
function askEditor(portfolio, rows) {
  /** @param {Ask} item */
  function build(item) {
    const [start, end] = [timeInput("start", item.start, portfolio), timeInput("end", item.end, portfolio)];
    const need = select("need", needs, item.need);
    const power = numberInput("kw", { required: true, min: null, value: Number.isNaN(item.kw) ? null : item.kw });
    const zone = select("zone", [["", "Everywhere"], ...portfolio.zones.map((name) => [name, name])], item.zone ?? "");
    return {
      fields: [
        field("From", start.control),
        field("To", end.control),
        field("Need", need),
        field("kW", power),
        portfolio.zones.length > 0 && field("Zone", zone),
      ],
      read: () => ({
        start: start.read(),
        end: end.read(),
        need: need.value,
        kw: power.valueAsNumber,
        zone: zone.value || undefined,
      }),
    };
  }
  const editor = repeated(rows, build, "Add a row", (last) => ({ ...last, start: last.end, end: "", kw: NaN }));
  return {
    element: h(
      "fieldset.asks",
      h("legend", "What is asked ", h("span.note", `in ${portfolio.timezone} time`)),
      editor.element,
    ),
    read: editor.read,
  };
}

/** @param {Portfolio} portfolio @returns {Ask[]} */
function firstRows({ timezone }) {
  const [start, end] = [3, 4].map((hours) => `${local(now() + hours * hour, timezone).slice(0, 14)}00`);
  return [{ start, end, need: "reduce", kw: NaN }];
}

/**
 * The server reads the form's rows as a table, and names its lines.
 * @param {Failure} problem
 */
function byRow(problem) {
  for (const fault of problem.errors ?? []) {
    if (fault.file === "request.csv")
      Object.assign(fault, { file: fault.line && `Row ${fault.line - 1}`, line: null, column: null });
  }
  throw problem;
}

/** @param {Portfolio[]} all @param {FlexEvent} [event] The one to change. */
export function requestForm(all, event) {
  let [portfolio] = all;
  const long = event !== undefined && event.rows.length > mostRows;
  let editor = askEditor(portfolio, event && !long ? event.rows : firstRows(portfolio));
  const which = select(
    "portfolio",
    all.map(({ id, name }) => [id, name]),
  );
  which.onchange = () => {
    portfolio = all[which.selectedIndex];
    const fresh = askEditor(
      portfolio,
      editor.read().map((each) => ({ ...each, zone: null })),
    );
    editor.element.replaceWith(fresh.element);
    editor = fresh;
    showRows();
  };
  const file = input("file", { type: "file", accept: ".csv,.tsv,.txt" });
  function showRows() {
    const off = long || file.value !== "";
    Object.assign(editor.element, { hidden: off, disabled: off });
  }
  file.onchange = showRows;
  showRows();
  /** @param {string} label @param {"notice_minutes" | "ramp_minutes" | "assessment_minutes"} name @param {number} usual @param {string} hint */
  const minutes = (label, name, usual, hint) =>
    field(`${label}, minutes`, numberInput(name, { step: 1, value: event?.[name] ?? usual }), hint);
  const fields = [
    event?.plan &&
      h(
        "p.stale",
        "A change needs a new plan. If signals have begun, this event is cancelled and a new one takes its place.",
      ),
    row(
      all.length > 1 && field("Portfolio", which),
      field("Name", input("name", { value: event?.name, placeholder: "Evening peak" })),
      field("Buyer", input("buyer", { value: event?.buyer })),
    ),
    editor.element,
    long &&
      h("p.note", `Its ${event.rows.length} rows are too many to show. They stay as they are, unless you give a file.`),
    more("Take the rows from a file", field("A table like request.csv", file)),
    more(
      "Periods",
      row(
        minutes("Notice", "notice_minutes", 60, "From telling members to the ramp"),
        minutes("Ramp", "ramp_minutes", 15, "To get ready, before the start"),
        minutes("Assessment", "assessment_minutes", 120, "For readings, after the end"),
      ),
    ),
  ];
  /** @param {Record<string, string>} values */
  async function save(values) {
    const terms = {
      name: values.name,
      buyer: values.buyer,
      notice_minutes: optional(values.notice_minutes),
      ramp_minutes: optional(values.ramp_minutes),
      assessment_minutes: optional(values.assessment_minutes),
    };
    const [method, path] = event
      ? /** @type {const} */ (["PUT", `/requests/${event.id}`])
      : /** @type {const} */ (["POST", `/portfolios/${portfolio.id}/requests`]);
    const table = file.files?.[0];
    const rows = (long ? event.rows : editor.read()).map((each) => ({ ...each, zone: each.zone || undefined }));
    const saved = await (table
      ? send(method, path, (await unchanged(table)).slice(0, table.size, "text/csv"), terms)
      : send(method, path, { ...terms, rows }).catch(byRow));
    location.hash = `/events/${saved.id}`;
  }
  ask(event ? "Change the request" : "New request", fields, event ? "Save changes" : "Enter request", save, {
    size: "wide",
  });
}

/** @param {Portfolio[]} all */
export const newEventButton = (all) =>
  isOperator() && all.length > 0 && button("New request", () => requestForm(all), "primary");

/** @param {FlexEvent} event */
export function cancelEvent(event) {
  const begun = event.plan !== null && Date.parse(event.start) < now();
  const effect = begun
    ? "Its devices are released at once. It can then be settled for the time up to now."
    : event.plan
      ? "Its signals are withdrawn, and nobody is paid."
      : "No member has been called.";
  const cancel = () => send("POST", `/requests/${event.id}/cancel`).then(() => toast("The event is cancelled."));
  ask("Cancel this event?", h("p", `${effect} This cannot be undone.`), "Cancel the event", cancel, { look: "danger" });
}
