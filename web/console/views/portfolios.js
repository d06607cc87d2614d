// All portfolios.
import { isOperator } from "../api.js";
import { h } from "../dom.js";
import { number } from "../format.js";
import { button } from "../forms.js";
import { paged } from "../live.js";
import { empty, heading, link, table } from "../widgets.js";
import { newPortfolio } from "./upload.js";

/** @param {Portfolio[]} items */
const render = (items) =>
  table(items, [
    ["Portfolio", (each) => link(`/portfolios/${each.id}`, each.name), "wraps"],
    ["Time zone", (each) => each.timezone],
    ["Currency", (each) => each.currency],
    ["Sites", (each) => number(each.sites), "number"],
    ["Devices", (each) => number(each.devices), "number"],
    ["Version", (each) => each.version, "number"],
  ]);

export const portfolios = () => [
  heading(
    "Portfolios",
    "Sites, their devices and their contracts",
    isOperator() && button("New portfolio", newPortfolio, "primary"),
  ),
  h(
    "section",
    paged("/portfolios", {}, render, empty("No portfolios yet", "One is a folder of small tables, or a workbook.")),
  ),
];
