// A member's coming and earlier events.
import { get, now, send } from "../api.js";
import { h } from "../dom.js";
import { fromNow, hour, kwh, money, number, span } from "../format.js";
import { ask, button, tell } from "../forms.js";
import { live, paged } from "../live.js";
import { command } from "../views/signals.js";
import { badge, card, empty, heading, link, toast } from "../widgets.js";

/**
 * Signals may outlast the event, as for a battery that charges again.
 * @param {Call} call
 */
const isComing = ({ state, end, signals_until }) =>
  (["approved", "announced", "running"].includes(state) && Date.parse(end) > now()) ||
  Date.parse(signals_until ?? "") > now();

/**
 * Who has opted out can join again only before the start.
 * @param {Call} call
 */
export const canChoose = (call) => isComing(call) && (!call.opted_out || Date.parse(call.start) > now());

/** @param {number} member @param {Call} call @param {boolean} out */
export const setOptOut = (member, { request }, out) =>
  send(out ? "PUT" : "DELETE", `/members/${member}/opt-outs/${request}`);

/** @param {Call} call */
function effect({ lowered_kwh: less, raised_kwh: more }) {
  if (less > 0 && more > 0) return `Your devices use ${kwh(less)} less at some times, and ${kwh(more)} more at others.`;
  return `Your devices use about ${kwh(less || more)} ${less > 0 ? "less" : "more"} than usual.`;
}

/** @param {Member} member @param {Call} call */
function showDevices({ id, timezone }, { request }) {
  /** @param {Signal} signal */
  const item = (signal) =>
    h(
      "li",
      h("div", h("strong", signal.device), h("span.note", span(signal, timezone))),
      signal.withdrawn_at ? badge("Called off") : h("span", command(signal)),
    );
  tell(
    "What your devices do",
    paged(
      `/members/${id}/signals`,
      { request },
      (items) => h("ul.entries", items.map(item)),
      empty("Nothing is asked of them"),
    ),
  );
}

/** @param {Member} member @param {Call} call */
function coming(member, call) {
  const begun = Date.parse(call.start) <= now();
  const skip = () =>
    ask(
      "Skip this event?",
      h("p", "Your devices then run as usual, and you earn nothing for what you skip."),
      "Yes, skip it",
      () => setOptOut(member.id, call, true).then(() => toast("You are skipping this event.")),
    );
  const join = () => setOptOut(member.id, call, false).then(() => toast("You are taking part."));
  const until = Math.max(Date.parse(call.end), Date.parse(call.signals_until ?? call.end));
  const status = call.opted_out
    ? badge("You are skipping this", "warn")
    : badge(begun ? `On now, until ${hour(until, member.timezone)}` : `Starts ${fromNow(call.start)}`, "busy");
  return h(
    "section.call",
    { key: call.request },
    status,
    h("h2", span(call, member.timezone)),
    call.name && h("p.subtitle", call.name),
    call.opted_out
      ? h("p", "Your devices run as usual.")
      : [
          h("p", effect(call), " You need not do anything."),
          h("p", "You earn up to  ", h("strong.value", money(call.cost, member.currency))),
        ],
    h(
      "div.actions",
      call.opted_out
        ? canChoose(call) && button("Take part after all", join, "primary")
        : [button("See my devices", () => showDevices(member, call)), button("Skip this event", skip)],
    ),
  );
}

/** @param {Member} member @param {Call} call */
function earlier({ timezone }, call) {
  const outcome = call.opted_out
    ? badge("Skipped")
    : call.state === "settled"
      ? link("/statements", "See statement")
      : badge(call.state === "cancelled" ? "Called off" : "Being measured");
  return h(
    "li",
    { key: call.request },
    h("div", h("strong", span(call, timezone)), h("span.note", call.name)),
    outcome,
  );
}

/** @param {[Member, Page<Call>]} loaded */
function render([member, { items }]) {
  const next = items.filter(isComing).sort((a, b) => Date.parse(a.start) - Date.parse(b.start));
  const past = items.filter((call) => !isComing(call)).slice(0, 10);
  const none = member.paused
    ? empty("You are taking a break", ["No new event will call you. ", link("/settings", "Change this")])
    : empty(
        "Nothing is coming up",
        "When your devices can help the grid, it shows here first, and you can always skip it.",
      );
  return [
    heading("Your events", [
      member.site,
      past.some(({ state }) => state === "settled") &&
        ` · rated ${number(member.rate, 1)} out of 5, which starts at 1 and grows as you deliver`,
    ]),
    next.length > 0 ? next.map((call) => coming(member, call)) : h("section", none),
    past.length > 0 &&
      card(
        "Earlier",
        h(
          "ul.entries",
          past.map((call) => earlier(member, call)),
        ),
      ),
  ];
}

/** @param {number} id */
export const memberEvents = (id) =>
  live("events", () => Promise.all([get(`/members/${id}`), get(`/members/${id}/events`)]), render);
