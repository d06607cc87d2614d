// What each device is told.
import { now } from "../api.js";
import { kw, span } from "../format.js";
import { field, input } from "../forms.js";
import { filtered, paged } from "../live.js";
import { badge, empty, stateBadge, table } from "../widgets.js";

/** @param {Signal} signal */
export function command({ command: name, kw: power }) {
  const size = kw(power && Math.abs(power));
  const feeds = (power ?? 0) < 0;
  /** @type {Record<string, string>} */
  const texts = {
    off: "Off",
    limit: power === 0 ? "Off" : `${feeds ? "Generates" : "Uses"} at most ${size}`,
    setpoint: power === 0 ? "Rests" : `${feeds ? "Feeds in" : "Draws"} ${size}`,
    hold: "Waits to start",
    start: "Runs",
  };
  return texts[name] ?? name;
}

/** @param {Signal} signal */
function standing({ start, stop, withdrawn_at }) {
  if (withdrawn_at) return badge("Withdrawn");
  return now() < Date.parse(start)
    ? badge("Coming")
    : now() < Date.parse(stop)
      ? badge("In force", "busy")
      : badge("Over");
}

/** @param {FlexEvent} event @param {string} zone */
export function signalList({ id, plan }, zone) {
  if (plan === null) return empty("No signals", "They are made when a plan is approved.");
  /** @param {Signal[]} items */
  const render = (items) =>
    table(items, [
      ["Device", (signal) => signal.device, "wraps"],
      ["Member", (signal) => signal.site, "wraps"],
      ["When", (signal) => span(signal, zone)],
      ["Command", command],
      ["State", standing],
      // Without a link to its device a signal waits for ever, which says nothing.
      items.some(({ state }) => state !== "waiting") && ["Link", (signal) => stateBadge(signal.state)],
    ]);
  return filtered(
    "signals",
    field("Member", input("site", { type: "search", placeholder: "Its whole name" })),
    (query) =>
      paged(
        `/requests/${id}/dispatch`,
        query,
        render,
        empty("No signals", query.site && "No member of that name is called."),
      ),
  );
}
