// Utilities whose OpenADR events become requests.
import { isOperator, send } from "../api.js";
import { h } from "../dom.js";
import { absent, moment, words } from "../format.js";
import { ask, button, choice, field, input, row, tell } from "../forms.js";
import { paged } from "../live.js";
import { badge, empty, link, table, toast } from "../widgets.js";
import { portfolioField } from "./links.js";

/** @param {Portfolio[]} all */
function add(all) {
  const fields = [
    row(field("Name", input("name", { required: true })), portfolioField(all)),
    field("Address", input("url", { type: "url", required: true }), "Its OpenADR 3.1 server: the part before /events"),
    row(field("Client id", input("id")), field("Client secret", input("secret", { type: "password" }))),
    choice("unattended", "Plan and approve each event with nobody looking"),
  ];
  ask("New utility", fields, "Add utility", ({ portfolio, name, url, id, secret, unattended }) =>
    send("POST", `/portfolios/${portfolio}/utilities`, {
      name,
      url,
      client_id: id || undefined,
      client_secret: secret || undefined,
      plan: unattended ? { approve: true } : undefined,
    }),
  );
}

/** @param {Portfolio[]} all */
export const utilityButton = (all) => isOperator() && button("New utility", () => add(all), "primary");

/** @param {Utility} utility */
function showEvents({ id, settings }) {
  /** @param {UtilityEvent[]} items */
  const render = (items) =>
    table(items, [
      ["Its id", (each) => each.event, "wraps"],
      ["State", (each) => badge(words(each.state), each.state === "refused" ? "bad" : "plain")],
      ["Note", (each) => each.note || absent, "wraps"],
      ["Became", (each) => (each.request ? link(`/events/${each.request}`, `Event ${each.request}`) : absent)],
    ]);
  tell(`Events of ${settings.name}`, paged(`/utilities/${id}/events`, {}, render, empty("It has sent none")), "wide");
}

/** @param {Utility} utility */
async function poll({ id }) {
  const { error } = await send("POST", `/utilities/${id}/poll`);
  toast(error ?? "It has answered.", error ? "bad" : "good");
}

/** @param {Utility} utility */
function status({ paused, error, answered_at }) {
  if (paused) return badge("Paused", "warn");
  if (error) return [badge("Failing", "bad"), h("p.note", error)];
  return answered_at ? badge("Answers", "good") : badge("Not polled yet");
}

/** @param {Utility} utility */
function actions(utility) {
  const { id, paused, settings } = utility;
  const toggle = () => send("PUT", `/utilities/${id}`, { ...settings, paused: !paused });
  return [
    button("Events", () => showEvents(utility), "quiet"),
    isOperator() && [
      !paused && button("Poll now", () => poll(utility), "quiet"),
      button(paused ? "Resume" : "Pause", toggle, "quiet"),
    ],
  ];
}

/** @param {Portfolio[]} all */
export function utilities(all) {
  const home = (/** @type {Utility} */ { portfolio }) => all.find(({ id }) => id === portfolio);
  /** @param {Utility[]} items */
  const render = (items) =>
    table(items, [
      ["Utility", (each) => each.settings.name, "wraps"],
      ["Portfolio", (each) => link(`/portfolios/${each.portfolio}`, home(each)?.name), "wraps"],
      ["State", status, "wraps"],
      ["Last answer", (each) => moment(each.answered_at, home(each)?.timezone ?? "UTC")],
      ["", actions, "buttons"],
    ]);
  return paged("/utilities", {}, render, empty("No utilities", "A utility's OpenADR events become requests here."));
}
