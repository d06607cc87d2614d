// An event's life: its states, its four periods, and what it waits for.
import { now } from "../api.js";
import { h } from "../dom.js";
import { count, day, fromNow, hour, moment, words } from "../format.js";

const states = ["received", "planned", "approved", "announced", "running", "measured", "settled"];

/** @param {FlexEvent} event */
export function stages({ state }) {
  const reached = states.indexOf(state);
  /** @param {string} name @param {number} place */
  const stage = (name, place) =>
    h(place <= reached ? "li.reached" : "li", { "aria-current": place === reached && "step" }, h("span", words(name)));
  return h("ol.stages", { "aria-label": "The event's life" }, states.map(stage));
}

/**
 * The periods of Silva (2023), each filled as far as it has passed.
 * @param {FlexEvent} event @param {string} zone
 */
export function periods(event, zone) {
  const times = [event.announce_at, event.ramp_at, event.start, event.end, event.assessed_at];
  const until = event.plan === null ? -Infinity : event.cancelled_at ? Date.parse(event.cancelled_at) : now();
  /** @param {string} time */
  const at = (time) => (day(time, zone) === day(event.start, zone) ? hour(time, zone) : moment(time, zone));
  /** @param {string} name @param {number} place */
  function period(name, place) {
    const [from, to] = [times[place], times[place + 1]].map(Date.parse);
    const passed = until >= to ? 1 : until <= from ? 0 : (until - from) / (to - from);
    return h(
      `li.${name}`,
      { "aria-current": event.period === name && "time" },
      h("div.track", h("i", { style: { width: `${100 * passed}%` } })),
      h("strong", words(name)),
      " ",
      h("span.note", to > from ? `${at(times[place])}–${at(times[place + 1])}` : "None"),
    );
  }
  return h("ol.periods", { "aria-label": "Periods" }, ["notice", "ramp", "response", "assessment"].map(period));
}

/** @param {FlexEvent} event */
export const isOver = ({ state, end }) =>
  ["measured", "settled", "cancelled"].includes(state) || Date.parse(end) <= now();

/**
 * A cancelled event can be, once it has had a whole period.
 * @param {FlexEvent} event @param {number} step In minutes.
 */
export const canSettle = ({ state, plan, cancelled_at, start }, step) =>
  state === "measured" ||
  state === "settled" ||
  (plan !== null && cancelled_at !== null && Date.parse(cancelled_at) >= Date.parse(start) + 60000 * step);

/**
 * What an operator should do about an event, most urgent first.
 * @param {FlexEvent} event @param {Portfolio} portfolio @param {Delivery | null} delivery
 * @returns {{title: string, why: string, tone: Tone, action: "plan" | "approve" | "baseline" | "settle" | "cancel"}[]}
 */
export function tasksOf(event, portfolio, delivery) {
  /** @type {ReturnType<typeof tasksOf>} */
  const tasks = [];
  const over = isOver(event);
  if (event.plan === null && event.state !== "cancelled") {
    if (over)
      return [
        { title: "Close a missed event", why: "It ended with no approved plan.", tone: "warn", action: "cancel" },
      ];
    const late = Date.parse(event.announce_at) < now();
    const [why, tone] = [
      `Notice to members ${late ? "was" : "is"} due ${fromNow(event.announce_at)}.`,
      /** @type {Tone} */ (late ? "bad" : "warn"),
    ];
    tasks.push(
      event.state === "received"
        ? { title: "Make a plan", why, tone, action: "plan" }
        : { title: "Approve a plan", why, tone, action: "approve" },
    );
  }
  if (!over && delivery?.on_target === false) {
    tasks.push({
      title: "Delivery is behind",
      why: "A new plan counts on each member for what its meter shows, and calls others.",
      tone: "bad",
      action: "plan",
    });
  } else if (!over && event.opted_out > 0) {
    tasks.push({
      title: `${count(event.opted_out, "member")} opted out`,
      why: "A new plan makes up for that.",
      tone: "warn",
      action: "plan",
    });
  }
  if (!over && event.state !== "received" && !event.baseline_approved_at) {
    tasks.push({
      title: "Get the buyer's approval of the baseline",
      why: "Delivery is measured against it.",
      tone: "warn",
      action: "baseline",
    });
  }
  if (canSettle(event, portfolio.step_minutes) && event.settlement === null) {
    tasks.push({
      title: "Settle the event",
      why: "Members are measured, rated and paid by the readings that have come.",
      tone: "warn",
      action: "settle",
    });
  }
  return tasks;
}
