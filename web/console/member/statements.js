// What a member is paid, and why.
import { get, url } from "../api.js";
import { h } from "../dom.js";
import { day, kwh, moment, money } from "../format.js";
import { tell } from "../forms.js";
import { live, paged } from "../live.js";
import { empty, heading, newTab } from "../widgets.js";

/** @type {Record<string, string>} */
const reasons = {
  no_meter: "No readings have come from this meter.",
  missing_readings: "Some readings of the event are missing.",
  few_days: "The meter has too few earlier days to compare with.",
  coarse_readings: "The meter's readings are too far apart to show the change.",
  wrong_sign: "The generator's meter shows only use.",
  opted_out: "This event was skipped.",
  nothing_asked: "Nothing was asked in the end.",
  not_called: "The final plan did not call this site.",
};

/**
 * Why a member was not measured, if it was not.
 * @param {Statement} statement
 */
export const statusOf = ({ status }) => reasons[status];

/** @param {Statement} statement */
const result = (statement) =>
  statusOf(statement) ?? `Delivered ${kwh(statement.delivered_kwh)} of ${kwh(statement.requested_kwh)} asked`;

/** @param {Statement} statement @param {string} zone */
export function showStatement(statement, zone) {
  const { amount, total, currency } = statement;
  /** @param {Child} text @param {Child} note @param {string} sum */
  const entry = (text, note, sum) =>
    h("li", h("div", text, h("span.note", note)), h("span.number", money(sum, currency)));
  /** @param {Statement["lines"][0]} line */
  const line = ({ text, kwh: energy, price_per_kwh: price, amount: sum }) =>
    entry(
      text,
      energy !== null && [
        kwh(energy),
        price !== null &&
          ` at ${money(price.toLocaleString("en", { minimumFractionDigits: 2, maximumFractionDigits: 6 }), currency)} a kWh`,
      ],
      sum,
    );
  tell(`Statement for ${statement.site}`, [
    h("p.subtitle", [statement.name, moment(statement.start, zone)].filter(Boolean).join(" · ")),
    h("p", result(statement)),
    h(
      "ul.entries",
      statement.lines.map(line),
      entry(
        h("strong", "Due by this statement"),
        amount !== total && `The event pays ${money(total, currency)} in all`,
        amount,
      ),
    ),
    statement.has_page && h("p", newTab(url(`/statements/${statement.id}/page`), "How this was measured")),
  ]);
}

/** @param {Member} member */
function render({ id, timezone }) {
  /** @param {Statement} statement */
  function item(statement) {
    const title = [day(statement.start, timezone), statement.amount !== statement.total && " · correction"];
    const content = [
      h("div", h("strong", title), h("span.note", result(statement))),
      h("strong.number", money(statement.amount, statement.currency)),
    ];
    return h("li", { key: statement.id }, h("button", { onclick: () => showStatement(statement, timezone) }, content));
  }
  const none = empty("No statements yet", "You get one after each event that you take part in.");
  return [
    heading("Your statements", "What you have earned"),
    h(
      "section",
      paged(`/members/${id}/statements`, {}, (items) => h("ul.entries", items.map(item)), none),
    ),
  ];
}

/** @param {number} id */
export const memberStatements = (id) => live("statements", () => get(`/members/${id}`), render);
