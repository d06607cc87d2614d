// Members, and their rates.
import { portfolios } from "../api.js";
import { h } from "../dom.js";
import { absent, number, percent } from "../format.js";
import { field, input, select } from "../forms.js";
import { filtered, live, paged } from "../live.js";
import { hoursInWords } from "../member/hours.js";
import { badge, empty, heading, link, table, tabs } from "../widgets.js";

/** @param {number | null} rate */
export const rateBar = (rate) =>
  rate === null
    ? absent
    : h("span.rate", h("span.track", h("i", { style: { width: `${20 * rate}%` } })), number(rate, 1));

/** @param {Member[]} items */
const memberTable = (items) =>
  table(items, [
    [
      "Member",
      (each) => [link(`/members/${each.id}`, each.site), each.paused && [" ", badge("Paused", "warn")]],
      "wraps",
    ],
    items.some((each) => each.zone) && ["Zone", (each) => each.zone || absent, "wraps"],
    ["Hours", (each) => hoursInWords(each.available), "wraps"],

    ["Price", (each) => percent(each.price_factor), "number"],
    ["Rate", (each) => rateBar(each.rate), "number"],
  ]);

/** @param {Rate[]} items */
const rateTable = (items) =>
  table(items, [
    ["Member", (each) => link(`/members/${each.member}`, each.site), "wraps"],
    ["Rate", (each) => rateBar(each.rate), "number"],
    ["Monthly rate", (each) => number(each.monthly_rate), "number"],
    ["Expected delivery", (each) => percent(each.share), "number"],
    ["Give or take", (each) => percent(each.uncertainty), "number"],
  ]);

/** @param {Portfolio[]} all */
export function memberList(all, rates = false) {
  const controls = [
    field("Search", input("search", { type: "search", placeholder: "A member's name" })),
    all.length > 1 &&
      field(
        "Portfolio",
        select(
          "portfolio",
          all.map(({ id, name }) => [id, name]),
        ),
      ),
  ];
  return filtered(`${rates} ${all.length}`, controls, ({ search, portfolio = all[0].id }) => {
    const none = search
      ? empty("No member matches", "Try a part of its name.")
      : empty(rates ? "No rates yet" : "No members", rates && "Members are rated when an event is settled.");
    return rates
      ? paged(`/portfolios/${portfolio}/rates`, { search }, rateTable, none)
      : paged(`/portfolios/${portfolio}/members`, { search }, memberTable, none);
  });
}

export const members = () =>
  live("members", portfolios, (all) => {
    const rates = location.hash === "#/members/rates";
    return [
      heading("Members", "Each site, its own terms, and its rate from 1 to 5 for what it has delivered"),
      tabs(rates ? "/members/rates" : "/members", { "/members": "Terms", "/members/rates": "Rates" }),
      h(
        "section",
        all.length > 0
          ? memberList(all, rates)
          : empty("No members yet", link("/portfolios", "They come with a portfolio.")),
      ),
    ];
  });
