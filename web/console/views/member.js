// One member, as an operator sees it.
import { get, getAll, isOperator, now, portfolioOf, send } from "../api.js";
import { h } from "../dom.js";
import { eventName, kwh, moment, money, number, percent, span } from "../format.js";
import { ask, button } from "../forms.js";
import { live, paged } from "../live.js";
import { canChoose, setOptOut } from "../member/events.js";
import { hoursInWords } from "../member/hours.js";
import { termsEditor } from "../member/settings.js";
import { showStatement } from "../member/statements.js";
import { badge, card, chart, empty, figure, heading, link, stateBadge, table, toast } from "../widgets.js";
import { systems } from "./systems.js";
import { newUser } from "./users.js";

/** @param {Member} member */
function readings({ portfolio, site, timezone }) {
  const [from, to] = [() => new Date(now() - 48 * 3600 * 1000), () => new Date(now())].map(
    (time) => () => `${time().toISOString().slice(0, 16)}:00Z`,
  );
  /** @param {Reading[]} items */
  function render(items) {
    if (items.length === 0) return empty("No readings in the last two days");
    /** @type {{time: number, kw: number | null}[]} */
    const points = [];
    items.forEach(({ time, minutes, kw }, place) => {
      const [start, next, step] = [Date.parse(time), Date.parse(items[place + 1]?.time), 60000 * minutes];
      points.push({ time: start, kw });
      for (let gap = start + step; step > 0 && gap < next; gap += step) points.push({ time: gap, kw: null });
    });
    const labels = points.map(({ time }) => moment(time, timezone).replace(/ .*,/, ""));
    return chart("Net use in the last two days", "kW", labels, [
      { name: "Metered", style: "steps", colour: 0, values: points.map(({ kw }) => kw) },
    ]);
  }
  return live("readings", () => getAll(`/portfolios/${portfolio}/readings`, { site, from: from(), to: to() }), render);
}

/** @param {Member} member */
function calls({ id, timezone, currency }) {
  /** @param {Call[]} items */
  const render = (items) =>
    table(items, [
      ["Event", (call) => link(`/events/${call.request}`, eventName(call, call.request)), "wraps"],
      ["When", (call) => span(call, timezone)],
      ["State", (call) => (call.opted_out ? badge("Opted out", "warn") : stateBadge(call.state))],
      ["Less", (call) => kwh(call.lowered_kwh), "number"],
      ["More", (call) => kwh(call.raised_kwh), "number"],
      ["Cost", (call) => money(call.cost, currency), "number"],
      [
        "",
        (call) =>
          isOperator() &&
          canChoose(call) &&
          button(call.opted_out ? "Opt in" : "Opt out", () => setOptOut(id, call, !call.opted_out), "quiet"),
        "buttons",
      ],
    ]);
  return paged(`/members/${id}/events`, { limit: 10 }, render, empty("Not called yet"));
}

/** @param {Member} member */
function statements({ id, timezone }) {
  /** @param {Statement[]} items */
  const render = (items) =>
    table(items, [
      ["Event", (each) => link(`/events/${each.request}`, eventName(each, each.request)), "wraps"],
      ["Issued", (each) => moment(each.created_at, timezone)],
      ["Delivered", (each) => kwh(each.delivered_kwh), "number"],
      ["Amount", (each) => money(each.amount, each.currency), "number"],
      ["", (each) => button("Details", () => showStatement(each, timezone), "quiet"), "buttons"],
    ]);
  return paged(`/members/${id}/statements`, { limit: 10 }, render, empty("No statements yet"));
}

/** @param {Member} member */
function editTerms(member) {
  const { fields, changes } = termsEditor(member);
  ask(
    `Terms of ${member.site}`,
    fields,
    "Save",
    async () => (await send("PATCH", `/members/${member.id}`, changes()), toast("Saved.")),
  );
}

/** @param {number} id */
async function load(id) {
  /** @type {Member} */
  const member = await get(`/members/${id}`);
  return { member, portfolio: await portfolioOf(member.portfolio) };
}

/** @param {number} id */
export const memberPage = (id) =>
  live(
    `member ${id}`,
    () => load(id),
    ({ member, portfolio }) => [
      heading(
        member.site,
        ["A member of ", link(`/portfolios/${portfolio.id}`, portfolio.name), member.zone && `, in ${member.zone}`],
        isOperator() && [
          button("Give a sign-in", () => newUser([portfolio], member)),
          button("Change terms", () => editTerms(member)),
        ],
      ),
      h(
        "dl.figures",
        figure("Rate", number(member.rate, 1), member.rate === null ? "Not rated yet" : "Out of 5"),

        figure("Price", percent(member.price_factor), `Of its contract; at most ${percent(member.price_ceiling)}`),
        figure("Takes part", member.paused ? "Paused" : "Yes", hoursInWords(member.available)),
      ),
      card("Readings", readings(member)),
      card("Events", calls(member)),
      card("Statements", statements(member)),
      isOperator() && systems(id),
    ],
  );
