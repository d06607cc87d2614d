// A portfolio's Modbus links, and how each device is.
import { isOperator, send } from "../api.js";
import { h } from "../dom.js";
import { absent, count, kw, moment, words } from "../format.js";
import { ask, button, field, select } from "../forms.js";
import { filtered, paged } from "../live.js";
import { badge, empty, table, toast } from "../widgets.js";
import { filePicker, formOf } from "./upload.js";

/** @type {Record<string, [string, Tone]>} */
const states = {
  unknown: ["Not reached yet", "plain"],
  own: ["On its own", "good"],
  steered: ["Steered", "busy"],
  failed: ["Failed", "bad"],
};

/** @param {Portfolio[]} all */
export const portfolioField = (all) =>
  field(
    "Portfolio",
    select(
      "portfolio",
      all.map(({ id, name }) => [id, name]),
    ),
  );

/** @param {Portfolio[]} all */
function upload(all) {
  const picker = filePicker("Drop links.csv, and maps.csv if you have register maps of your own.", false);
  const note = h("p.note", "They replace the portfolio's links. A device that is left out is handed back.");
  /** @param {Record<string, string>} values */
  async function replace({ portfolio }) {
    const made = await send("PUT", `/portfolios/${portfolio}/links`, formOf(await picker.read()));
    toast(`The portfolio has ${count(made.links, "link")}.`);
  }
  ask("Upload links", [portfolioField(all), picker.element, note], "Check and upload", replace, { size: "wide" });
}

/** @param {Portfolio[]} all */
export const linksButton = (all) => isOperator() && button("Upload links", () => upload(all), "primary");

/** @param {DeviceLink} link */
const order = ({ command, kw: power }) => (command ? [words(command), power !== null && ` ${kw(power)}`] : absent);

/** @param {Portfolio[]} all */
export function links(all) {
  /** @param {Record<string, string>} values */
  function list({ portfolio, state }) {
    const zone = all.find(({ id }) => id === Number(portfolio))?.timezone ?? "UTC";
    /** @param {DeviceLink[]} items */
    const render = (items) =>
      table(items, [
        ["Device", (link) => link.device ?? `Meter of ${link.meter}`, "wraps"],
        ["Address", (link) => `${link.host}:${link.port} · ${link.unit}`, "wraps"],
        ["State", (link) => [badge(...states[link.state]), link.error && h("p.note", link.error)], "wraps"],
        ["Command", order],
        ["Power", (link) => kw(link.power_kw), "number"],
        ["Last answer", (link) => moment(link.seen_at, zone)],
      ]);
    const advice = "A link says where a device or a meter is, and which registers it has.";
    return paged(`/portfolios/${portfolio}/links`, { state }, render, empty("No links", !state && advice));
  }
  const choices = [["", "Any"], ...Object.entries(states).map(([name, [text]]) => [name, text])];
  return filtered("links", [portfolioField(all), field("State", select("state", choices))], list);
}
