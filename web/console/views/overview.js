// The first screen: what is running, is it on target, and what needs me?
import { get, getAll, isOperator, now, portfolioOf, portfolios, state } from "../api.js";
import { h } from "../dom.js";
import { asked, count, eventName, fromNow, span } from "../format.js";
import { button } from "../forms.js";
import { live } from "../live.js";
import { card, empty, figure, heading, link, stateBadge } from "../widgets.js";
import { connectionTasks } from "./connections.js";
import { deliveryCharts, deliveryFigures, targetBadge } from "./delivery.js";
import { eventTable } from "./events.js";
import { welcome } from "./guide.js";
import { canSettle, isOver, periods, tasksOf } from "./life.js";
import { newEventButton } from "./request-form.js";
import { newPortfolio } from "./upload.js";

/** @typedef {{event: FlexEvent, portfolio: Portfolio, delivery: Delivery | null}} Open */

const day = 24 * 3600 * 1000;

async function load() {
  const [all, events, cancelled, settled, failed] = await Promise.all([
    portfolios(),
    getAll("/requests", { state: "received,planned,approved,announced,running,measured" }),
    get("/requests", { state: "cancelled" }),
    get("/requests", { state: "settled", limit: 5 }),
    get("/jobs", { state: "failed" }),
  ]);
  /** @param {FlexEvent} event @returns {Promise<Open>} */
  const complete = async (event) => ({
    event,
    portfolio: await portfolioOf(event.portfolio),
    delivery: ["announced", "running"].includes(event.state) ? await get(`/requests/${event.id}/delivery`) : null,
  });
  const stepOf = (/** @type {FlexEvent} */ event) => all.find(({ id }) => id === event.portfolio)?.step_minutes ?? 0;
  events.push(
    ...cancelled.items.filter(
      (/** @type {FlexEvent} */ event) => event.settlement === null && canSettle(event, stepOf(event)),
    ),
  );
  const open = await Promise.all(events.sort((a, b) => Date.parse(a.start) - Date.parse(b.start)).map(complete));
  const recent = failed.items.filter(
    (/** @type {Job} */ job) => now() - Date.parse(job.finished_at ?? job.created_at) < day,
  );
  return {
    all,
    open,
    settled: /** @type {FlexEvent[]} */ (settled.items),
    troubles: await connectionTasks(all),
    failures: /** @type {number} */ (recent.length),
  };
}

/** @param {Open} open */
function running({ event, portfolio, delivery }) {
  if (!delivery) return null;
  const title = h(
    "div",
    h("h2", link(`/events/${event.id}`, eventName(event, event.id))),
    h("p.subtitle", `${asked(event)} · ${span(event, portfolio.timezone)}`),
  );
  return h(
    "section.running",
    { key: event.id },
    h("header", title, h("div.actions", stateBadge(event.state), targetBadge(delivery))),
    periods(event, portfolio.timezone),
    deliveryFigures(delivery),
    deliveryCharts(delivery, portfolio, 2),
  );
}

/** @param {Open[]} open @param {Task[]} troubles @param {number} failures */
function todo(open, troubles, failures) {
  const items = open.flatMap(({ event, portfolio, delivery }) =>
    tasksOf(event, portfolio, delivery).map(({ title, tone }) => ({
      title,
      tone,
      path: `/events/${event.id}`,
      about: `${eventName(event, event.id)} · ${span(event, portfolio.timezone)}`,
    })),
  );
  items.push(...troubles);
  if (failures > 0)
    items.push({
      title: `${count(failures, "job")} failed`,
      tone: "warn",
      path: "/jobs/failed",
      about: "In the last 24 hours",
    });
  return items.sort((a, b) => Number(b.tone === "bad") - Number(a.tone === "bad"));
}

/** @param {Open[]} open @param {number} tasks */
function answers(open, tasks) {
  const active = open.flatMap(({ event, delivery }) => (event.state === "running" && delivery) || []);
  const [on, off] = [true, false].map((verdict) => active.filter(({ on_target }) => on_target === verdict).length);
  const next = open.find(({ event }) => event.state !== "running" && Date.parse(event.start) > now());
  const verdict = off > 0 ? "No" : on > 0 ? "Yes" : active.length > 0 ? "No readings yet" : "–";
  return h(
    "dl.figures.answers",
    figure(
      "Running now",
      active.length > 0 ? count(active.length, "event") : "Nothing",
      next ? `The next starts ${fromNow(next.event.start)}` : "Nothing else is coming up",
    ),
    figure(
      "On target",
      verdict,
      on + off > 0 ? `${on} of ${count(on + off, "event")} with readings` : "Shows once meters report",
      off > 0 ? "bad" : on > 0 ? "good" : "plain",
    ),
    figure(
      isOperator() ? "Needs you" : "Needs an operator",
      tasks > 0 ? count(tasks, "thing") : "Nothing",
      tasks > 0 ? "Listed below" : "All is in hand",
    ),
  );
}

/** @param {Awaited<ReturnType<typeof load>>} data */
function render({ all, open, settled, troubles, failures }) {
  const head = heading("Overview", null, newEventButton(all));
  if (all.length === 0) {
    const upload = isOperator() && button("Upload a portfolio", newPortfolio, "primary");
    return [
      head,
      h(
        "section",
        empty(
          "Start with a portfolio",
          "A portfolio lists the sites, their devices and their contracts. Events are planned on it.",
          upload,
        ),
      ),
    ];
  }
  const tasks = todo(open, troubles, failures);
  const coming = open.filter(({ event, delivery }) => !delivery && !isOver(event)).map(({ event }) => event);
  /** @param {Task} task */
  const item = ({ title, tone, path, about }) =>
    h(`li.${tone}`, { key: path + title }, link(path, [h("strong", title), h("span.note", about)]));
  return [
    head,
    state.session?.demo && isOperator() && open.length > 0 && welcome(open[0].event, settled.length > 0),
    answers(open, tasks.length),
    tasks.length > 0 && card(isOperator() ? "Needs you" : "Needs an operator", h("ul.tasks", tasks.map(item))),
    open.map(running),
    coming.length > 0 && card("Coming up", eventTable(coming.slice(0, 10), all), link("/events", "All events")),
    settled.length > 0 && card("Lately settled", eventTable(settled, all)),
    open.length + settled.length === 0 &&
      h("section", empty("No events yet", "Enter a buyer's request, and Flexor finds the cheapest way to meet it.")),
  ];
}

export const overview = () => live("overview", load, render);
