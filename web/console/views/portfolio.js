// One portfolio: its size, its terms and its versions.
import { get, isOperator, send } from "../api.js";
import { h } from "../dom.js";
import { count, moment, number, percent } from "../format.js";
import { ask, button, field, input, numberInput, tell } from "../forms.js";
import { live, paged } from "../live.js";
import { card, figure, heading, table, toast, warnings } from "../widgets.js";
import { fileList } from "./jobs.js";
import { memberList } from "./members.js";
import { newVersion, uploadReadings } from "./upload.js";

/** @param {Portfolio} portfolio */
function edit({ id, name, price_ceiling }) {
  const fields = [
    field("Name", input("name", { required: true, value: name })),
    field(
      "Price ceiling, %",
      numberInput("ceiling", { required: true, value: Number((100 * price_ceiling).toPrecision(12)) }),
      "The most that a member may ask, of its contract's prices. At 100 % it can only lower them.",
    ),
  ];
  ask("Name and price ceiling", fields, "Save", (values) =>
    send("PATCH", `/portfolios/${id}`, { name: values.name, price_ceiling: Number(values.ceiling) / 100 }).then(() =>
      toast("Saved."),
    ),
  );
}

/** @param {Portfolio} portfolio */
function versions({ id, timezone }) {
  /** @param {Version} version */
  const files = (version) =>
    tell(`Files of version ${version.number}`, fileList(`/portfolios/${id}/versions/${version.number}/files`));
  /** @param {Version[]} items */
  const render = (items) =>
    table(items, [
      ["Version", (each) => `Version ${each.number}`],
      ["Uploaded", (each) => moment(each.created_at, timezone)],
      ["By", (each) => each.created_by, "wraps"],
      ["Sites", (each) => number(each.sites), "number"],
      ["Devices", (each) => number(each.devices), "number"],
      ["", (each) => button("Files", () => files(each), "quiet"), "buttons"],
    ]);
  return paged(`/portfolios/${id}/versions`, { limit: 5 }, render, null);
}

/** @param {Portfolio} portfolio */
const render = (portfolio) => [
  heading(
    portfolio.name,
    `${portfolio.timezone} · ${portfolio.currency} · periods of ${portfolio.step_minutes} minutes`,
    isOperator() && [
      button("Name and ceiling", () => edit(portfolio)),
      button("Upload readings", () => uploadReadings(portfolio), "primary"),
    ],
  ),
  h(
    "dl.figures",
    figure(
      "Sites",
      number(portfolio.sites),
      portfolio.zones.length > 0 && `In ${count(portfolio.zones.length, "zone")}`,
    ),
    figure("Devices", number(portfolio.devices)),
    figure("Price ceiling", percent(portfolio.price_ceiling), "Of a member's contract prices"),
  ),
  card(
    "Versions",
    [warnings(portfolio.warnings), versions(portfolio)],
    isOperator() && button("New version", () => newVersion(portfolio)),
  ),
  card("Members", memberList([portfolio])),
];

/** @param {number} id */
export const portfolioPage = (id) => live(`portfolio ${id}`, () => get(`/portfolios/${id}`), render);
