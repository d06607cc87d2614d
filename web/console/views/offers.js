// What was offered to grid operators by UFTP, and what came of it.
import { isOperator, send } from "../api.js";
import { h } from "../dom.js";
import { absent, kw, moment, money, words } from "../format.js";
import { ask, button } from "../forms.js";
import { paged } from "../live.js";
import { badge, empty, table } from "../widgets.js";

/** @type {Record<string, Tone>} */
const tones = {
  pricing: "busy",
  sent: "busy",
  open: "busy",
  ordered: "good",
  settled: "good",
  failed: "bad",
  disputed: "bad",
};

/** @param {Offer} offer */
function revoke({ id, point }) {
  const note = h("p", `The grid operator can no longer order it for ${point}.`);
  const action = () => send("POST", `/uftp/offers/${id}/revoke`);
  ask("Revoke the offer?", note, "Revoke the offer", action, { look: "danger" });
}

/** @param {Offer} offer */
function status({ state, reason, error }) {
  const why = reason ?? error?.detail;
  return [badge(words(state), tones[state]), why && h("p.note", why)];
}

/** @param {Offer} offer */
const peak = ({ powers }) =>
  powers?.length ? kw(Math.max(...powers.map(({ watts }) => Math.abs(watts))) / 1000) : absent;

/** @param {Offer} offer */
const actions = (offer) => [
  offer.request && h("a.button.quiet", { href: `#/events/${offer.request}` }, `Event ${offer.request}`),
  isOperator() && ["pricing", "sent", "open"].includes(offer.state) && button("Revoke", () => revoke(offer), "quiet"),
];

/** @param {string} zone */
export function offers(zone) {
  /** @param {Offer[]} items */
  const render = (items) =>
    table(items, [
      ["Congestion point", (offer) => offer.point, "wraps"],
      ["Day", (offer) => offer.day],
      ["State", status, "wraps"],
      ["Up to", peak, "number"],
      ["Price", ({ price, currency }) => (price && currency ? money(price, currency) : absent), "number"],
      ["Expires", (offer) => moment(offer.expires_at, zone)],
      ["", actions, "buttons"],
    ]);
  const advice = "Each FlexRequest is priced, and shows here. Grid operators are set up through the API.";
  return paged("/uftp/offers", {}, render, empty("No offers", advice));
}
