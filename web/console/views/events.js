// All events.
import { portfolios } from "../api.js";
import { h } from "../dom.js";
import { asked, eventName, span } from "../format.js";
import { field, select } from "../forms.js";
import { filtered, live, paged } from "../live.js";
import { empty, heading, link, stateBadge, table } from "../widgets.js";
import { newEventButton } from "./request-form.js";

/** @param {FlexEvent[]} items @param {Portfolio[]} all */
export function eventTable(items, all) {
  const of = (/** @type {FlexEvent} */ event) => all.find(({ id }) => id === event.portfolio);
  const mixed = all.some(({ timezone }) => timezone !== all[0].timezone);
  return table(items, [
    ["Event", (event) => link(`/events/${event.id}`, eventName(event, event.id)), "wraps"],
    ["When", (event) => [span(event, of(event)?.timezone ?? "UTC"), mixed && h("div.note", of(event)?.timezone)]],
    ["Request", asked, "wraps"],
    all.length > 1
      ? ["Portfolio", (event) => of(event)?.name, "wraps"]
      : ["Buyer", (event) => event.buyer || "–", "wraps"],
    ["State", (event) => stateBadge(event.state)],
  ]);
}

const states = {
  "": "All",
  "received,planned": "To be approved",
  "approved,announced,running": "Approved or running",
  measured: "To be settled",
  settled: "Settled",
  cancelled: "Cancelled",
};

/** @param {Portfolio[]} all */
function render(all) {
  const controls = [
    field("State", select("state", states)),
    all.length > 1 && field("Portfolio", select("portfolio", [["", "All"], ...all.map(({ id, name }) => [id, name])])),
  ];
  /** @param {Record<string, string>} query */
  const list = (query) => {
    const advice =
      query.state || query.portfolio
        ? "None fits this choice."
        : all.length > 0
          ? "A buyer's request starts one."
          : link("/portfolios", "They need a portfolio first.");
    return paged("/requests", query, (items) => eventTable(items, all), empty("No events", advice));
  };
  return [
    heading("Events", "Each request of a buyer, from its arrival to its payment", newEventButton(all)),
    h("section", filtered(`of ${all.length}`, controls, list)),
  ];
}

export const events = () => live("events", portfolios, render);
