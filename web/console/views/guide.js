// Leads a newcomer through the demo. Each step follows from the event's state, so the guide cannot lose its place.
import { h } from "../dom.js";

/** @param {FlexEvent} event @param {boolean} again Whether an event has been settled before. */
export function welcome(event, again) {
  const begun = event.state !== "received";
  const text = again
    ? "The demo has moved on a day. Try a plan with other options, or sign in as the member in a private window and skip the event."
    : "A buyer wants a street of made-up homes to use less this evening. Plan it, watch the meters, and pay the members.";
  return h(
    "aside.guide",
    h("div", h("strong", again ? "Another day, another request" : "See a whole event in two minutes"), h("p", text)),
    h("a.button.primary", { href: `#/events/${event.id}` }, begun ? "Continue the tour" : "Start the tour"),
  );
}

const steps = [
  ["Plan", "The request has come in. Press “Make a plan”, and keep the options as they are."],
  [
    "Baseline",
    "Delivery is measured against a baseline, which the buyer agrees to first. Press “Record approval”, and give any name.",
  ],
  ["Approve", "Press “Approve” on the plan below, or make another first and compare them. The clock then runs fast."],
  [
    "Watch",
    "Members get notice, heaters turn down, and readings come in, for about a minute. A few homes will not respond: “Plan again” calls others.",
  ],
  ["Settle", "The readings are in. Press “Settle” to measure each member, rate it and pay it."],
  ["Done", "That was a whole event. “Statements” shows what each member gets. The overview has tomorrow's request."],
];

/** @param {FlexEvent} event */
export function tour({ state, baseline_approved_at }) {
  if (state === "cancelled") return null;
  const place = {
    received: 0,
    planned: baseline_approved_at ? 2 : 1,
    approved: 3,
    announced: 3,
    running: 3,
    measured: 4,
    settled: 5,
  }[state];
  const [title, text] = steps[place];
  return h(
    "aside.guide",
    { "aria-live": "polite" },
    h("div", h("strong", `Tour, step ${place + 1} of ${steps.length}: ${title}`), h("p", text)),
  );
}
