// What the meters show of an event, as it runs.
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
 * A chart for each zone and need.
 * @param {Delivery} delivery @param {string} zone @param {number} most
 */
export function deliveryCharts({ periods }, zone, most) {
  /** @type {Map<string, Period[]>} */
  const groups = new Map();
  for (const period of periods) {
    const title = `${period.need === "reduce" ? "Reduction" : "Increase"}${period.zone ? `, in ${period.zone}` : ""}`;
    if (!groups.has(title)) groups.set(title, []);
    groups.get(title)?.push(period);
  }
  /** @param {[string, Period[]]} group */
  function draw([title, rows]) {
    const label = day(rows[0].time, zone) === day(rows[rows.length - 1].time, zone) ? hour : moment;
    const unread = rows.map((row) => (row.delivered_kw === null ? null : row.unread_kw));
    return chart(
      title,
      "kW",
      rows.map(({ time }) => label(time, zone)),
      [
        { name: "Delivered", style: "bars", colour: 4, values: rows.map((row) => row.delivered_kw) },
        ...(unread.some(Boolean)
          ? [{ name: "Not read yet", style: /** @type {const} */ ("bars"), colour: -3, values: unread }]
          : []),
        { name: "Planned", style: "steps", colour: 0, values: rows.map((row) => row.planned_kw) },
        { name: "Asked", style: "dashed", colour: -1, values: rows.map((row) => row.required_kw) },
      ],
    );
  }
  return [
    [...groups].slice(0, most).map(draw),
    groups.size > most && h("p.note", `${count(groups.size - most, "more chart")} not shown here.`),
  ];
}
