// What the meters show of an event, as it runs.
import { now } from "../api.js";
import { h } from "../dom.js";
import { count, day, hour, kwh, moment, number, percent } from "../format.js";
import { badge, chart, figure } from "../widgets.js";

/** @param {Delivery} delivery */
export const targetBadge = ({ on_target }) =>
  on_target === null
    ? badge("No readings yet")
    : on_target
      ? badge("On target", "good")
      : badge("Behind target", "bad");

/** @param {Delivery} delivery */
export function deliveryFigures({ called, measured, required_kwh, delivered_kwh, on_target }) {
  const known = on_target !== null;
  const share =
    known && required_kwh > 0
      ? `${percent(delivered_kwh / required_kwh)} of what was asked`
      : "Estimated from the meters";
  return h(
    "dl.figures",
    figure(
      "Delivered so far",
      kwh(known ? delivered_kwh : null),
      share,
      known ? (on_target ? "good" : "bad") : "plain",
    ),
    figure("Asked so far", kwh(known ? required_kwh : null), "In the periods that have readings"),
    figure("Meters reporting", number(measured), `Of ${count(called, "member")} called`),
  );
}

/**
 * Periods that do not follow each other get an empty place between them.
 * @param {string} title @param {Period[]} periods @param {Portfolio} portfolio
 */
function draw(title, periods, { timezone, step_minutes }) {
  const follows = (/** @type {number} */ n) =>
    n === 0 || Date.parse(periods[n].time) - Date.parse(periods[n - 1].time) <= 60000 * step_minutes;
  const rows = periods.flatMap((period, n) => (follows(n) ? [period] : [null, period]));
  const label = day(periods[0].time, timezone) === day(periods[periods.length - 1].time, timezone) ? hour : moment;
  /** @param {(period: Period) => number | null} value */
  const values = (value) => rows.map((row) => row && value(row));
  const unread = values((row) => (row.delivered_kw === null ? null : row.unread_kw));
  /** @type {Parameters<typeof chart>[3]} */
  const traces = [
    { name: "Delivered", style: "bars", colour: 4, values: values((row) => row.delivered_kw) },
    { name: "Planned", style: "steps", colour: 0, values: values((row) => row.planned_kw) },
    { name: "Asked", style: "dashed", colour: -1, values: values((row) => row.required_kw) },
  ];
  if (unread.some(Boolean)) traces.push({ name: "Not read yet", style: "bars", colour: -3, values: unread });
  return chart(
    title,
    "kW",
    rows.map((row) => (row ? label(row.time, timezone) : "…")),
    traces,
  );
}

/**
 * A chart for each zone and direction. Where not all fit, those that are over come last.
 * @param {Delivery} delivery @param {Portfolio} portfolio @param {number} most
 */
export function deliveryCharts({ periods }, portfolio, most) {
  /** @type {Map<string, Period[]>} */
  const groups = new Map();
  for (const period of [...periods].sort((a, b) => Date.parse(a.time) - Date.parse(b.time))) {
    const title = `${period.need === "reduce" ? "Reduction" : "Increase"}${period.zone ? ` in ${period.zone}` : ""}`;
    groups.get(title)?.push(period) ?? groups.set(title, [period]);
  }
  const over = (/** @type {Period[]} */ rows) =>
    Number(groups.size > most && Date.parse(rows[rows.length - 1].time) + 60000 * portfolio.step_minutes <= now());
  const shown = [...groups].sort(([, a], [, b]) => over(a) - over(b)).slice(0, most);
  return [
    h(
      "div.charts",
      shown.map(([title, rows]) => draw(title, rows, portfolio)),
    ),
    groups.size > most && h("p.note", `${count(groups.size - most, "more chart")} not shown here.`),
  ];
}
