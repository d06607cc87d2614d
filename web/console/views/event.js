// One event: where it stands, what it waits for, and its parts.
import { get, getAll, isOperator, portfolioOf, state } from "../api.js";
import { h } from "../dom.js";
import { asked, eventName, kw, moment, needs, span } from "../format.js";
import { button } from "../forms.js";
import { live } from "../live.js";
import { card, facts, heading, isAtWork, link, stateBadge, table, tabs } from "../widgets.js";
import { auditList } from "./audit.js";
import { deliveryCharts, deliveryFigures, targetBadge } from "./delivery.js";
import { tour } from "./guide.js";
import { canSettle, isOver, periods, stages, tasksOf } from "./life.js";
import { makePlan, mayApprove, planCards } from "./plans.js";
import { cancelEvent, requestForm } from "./request-form.js";
import { baselines, recordBaseline, settle, settlementCard, statementsOf } from "./settlement.js";
import { signalList } from "./signals.js";

/** @param {number} id */
async function load(id) {
  /** @type {[FlexEvent, Plan[], Settlement[]]} */
  const [event, plans, settlements] = await Promise.all([
    get(`/requests/${id}`),
    getAll(`/requests/${id}/plans`),
    getAll(`/requests/${id}/settlements`),
  ]);
  /** @type {[Portfolio, Delivery | null]} */
  const [portfolio, delivery] = await Promise.all([
    portfolioOf(event.portfolio),
    event.plan === null ? null : get(`/requests/${id}/delivery`),
  ]);
  return { event, plans, settlements, portfolio, delivery };
}

/** @typedef {Awaited<ReturnType<typeof load>>} Loaded */

/** @param {FlexEvent} event */
function seePlans({ id }) {
  location.hash = `/events/${id}`;
  setTimeout(() => {
    document.querySelector(".plans")?.scrollIntoView({ block: "center" });
    /** @type {HTMLElement | null} */ (document.querySelector(".plans .primary"))?.focus({ preventScroll: true });
  }, 50);
}

/** @param {Loaded} loaded */
function tasks({ event, portfolio, delivery, plans, settlements }) {
  const ready = plans[0]?.summary && mayApprove(event, plans[0]) && plans[0].id > (event.plan ?? 0);
  const busy = { plan: plans.some(isAtWork), settle: settlements.some(isAtWork) };
  const buttons = {
    plan: !busy.plan && button(event.plan === null ? "Make a plan" : "Plan again", () => makePlan(event), "primary"),
    approve: button("See the plans", () => seePlans(event)),
    baseline: button("Record approval", () => recordBaseline(event), "primary"),
    settle: !busy.settle && button("Settle", () => settle(event), "primary"),
    cancel: button("Cancel it", () => cancelEvent(event)),
  };
  return tasksOf(event, portfolio, delivery).map(({ title, why, tone, action }) =>
    h(
      `div.task.${tone}`,
      { key: action },
      h("p", h("strong", title), h("span.note", why)),
      isOperator() && [action === "plan" && ready && buttons.approve, buttons[action]],
    ),
  );
}

/** @param {Loaded} loaded */
function head(loaded) {
  const { event, portfolio } = loaded;
  const open = isOperator() && !["measured", "settled", "cancelled"].includes(event.state);
  const about = [
    stateBadge(event.state),
    ` ${asked(event)} · ${span(event, portfolio.timezone)} · ${portfolio.timezone}`,
  ];
  return [
    heading(
      eventName(event, event.id),
      about,
      open && [
        button("Change", () => requestForm([portfolio], event)),
        button("Cancel event", () => cancelEvent(event)),
      ],
    ),
    state.session?.demo && isOperator() && tour(event),
    h(
      "section.life",
      event.state === "cancelled"
        ? h("p", `Cancelled on ${moment(event.cancelled_at, portfolio.timezone)}.`)
        : stages(event),
      periods(event, portfolio.timezone),
      tasks(loaded),
    ),
  ];
}

/** @param {Loaded} loaded */
function summary({ event, plans, settlements, portfolio, delivery }) {
  const zone = portfolio.timezone;
  const plan = isOperator() && !isOver(event) && plans.length > 0 && button("Make another plan", () => makePlan(event));
  const begun = delivery && (event.state !== "cancelled" || canSettle(event, portfolio.step_minutes));
  return [
    settlements.length > 0 && settlementCard(event, settlements, zone),
    begun &&
      card(
        "Delivery",
        [
          event.settlement === null
            ? deliveryFigures(delivery)
            : h("p.note", "As estimated while it ran. The settlement measures against the baseline."),
          deliveryCharts(delivery, portfolio, 12),
        ],
        targetBadge(delivery),
      ),
    plans.length > 0 && card("Plans", planCards(event, plans, portfolio), plan),
    request(event, portfolio),
  ];
}

/** @param {FlexEvent} event @param {Portfolio} portfolio */
function request(event, { id, name, timezone, step_minutes }) {
  const shown = event.rows.slice(0, 100);
  const mayRecord = isOperator() && (event.state !== "cancelled" || canSettle(event, step_minutes));
  return card(
    "Request",
    [
      table(shown, [
        ["When", (row) => span(row, timezone)],
        ["Zone", (row) => row.zone || "Everywhere", "wraps"],
        ["Need", (row) => needs[row.need]],
        ["Power", (row) => kw(row.kw), "number"],
      ]),
      shown.length < event.rows.length && h("p.note", `The first ${shown.length} of ${event.rows.length} rows.`),
      facts({
        Portfolio: link(`/portfolios/${id}`, name),
        Buyer: event.buyer,
        Received: `${moment(event.created_at, timezone)}${event.revision > 1 ? `; revision ${event.revision}` : ""}`,
        Replaces: event.replaces !== null && link(`/events/${event.replaces}`, `Event ${event.replaces}`),
        Baseline: event.baseline ? baselines[event.baseline] : "Not approved by the buyer",
        "Baseline approved by":
          event.baseline && `${event.baseline_approved_by}, ${moment(event.baseline_approved_at, timezone)}`,
      }),
    ],
    mayRecord && button("Baseline", () => recordBaseline(event)),
  );
}

/** @param {number} id */
export function eventPage(id) {
  const path = `/events/${id}`;
  /** @param {Loaded} loaded */
  function render(loaded) {
    const {
      event,
      portfolio: { timezone },
    } = loaded;
    const part = location.hash.split("/")[3];
    /** @type {Record<string, () => Child>} */
    const parts = {
      signals: () => h("section", { key: part }, signalList(event, timezone)),
      statements: () => h("section", { key: part }, statementsOf(event, timezone)),
      history: () => h("section", { key: part }, auditList(`request ${id}`, timezone)),
    };
    const known = Object.keys(parts).includes(part);
    const pages = {
      [path]: "Summary",
      [`${path}/signals`]: "Signals",
      [`${path}/statements`]: "Statements",
      [`${path}/history`]: "History",
    };
    return [head(loaded), tabs(known ? `${path}/${part}` : path, pages), known ? parts[part]() : summary(loaded)];
  }
  return live(
    path,
    () => load(id),
    render,
    ({ plans, settlements }) => [...plans, ...settlements].some(isAtWork),
  );
}
