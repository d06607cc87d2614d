// What Flexor talks to: devices, utilities and grid operators.
import { get, getAll, portfolios } from "../api.js";
import { h } from "../dom.js";
import { count } from "../format.js";
import { live } from "../live.js";
import { empty, heading, tabs } from "../widgets.js";
import { links, linksButton } from "./links.js";
import { offers } from "./offers.js";
import { utilities, utilityButton } from "./utilities.js";

/**
 * What is wrong with any of them, for the overview.
 * @param {Portfolio[]} all @returns {Promise<Task[]>}
 */
export async function connectionTasks(all) {
  /** @param {Portfolio} portfolio @returns {Promise<Task[]>} */
  async function silent({ id, name }) {
    /** @type {Page<DeviceLink>} */
    const { items, next } = await get(`/portfolios/${id}/links`, { state: "failed", limit: 100 });
    const title = `${next ? "Over " : ""}${count(items.length, "device link")} failed`;
    return items.length > 0 ? [{ title, tone: "bad", path: "/connections", about: name }] : [];
  }
  /** @type {[Utility[], Page<Offer>, ...Task[][]]} */
  const [polled, offered, ...failed] = await Promise.all([
    getAll("/utilities"),
    get("/uftp/offers", { limit: 100 }),
    ...all.map(silent),
  ]);
  /** @type {Task[]} */
  const tasks = failed.flat();
  for (const { paused, error, settings } of polled) {
    const title = `${settings.name} cannot be polled`;
    if (error && !paused) tasks.push({ title, tone: "bad", path: "/connections/utilities", about: error });
  }
  const disputed = offered.items.filter(({ state }) => state === "disputed").length;
  if (disputed > 0) {
    const title = `${count(disputed, "settlement")} disputed`;
    tasks.push({ title, tone: "warn", path: "/connections/offers", about: "With a grid operator" });
  }
  return tasks;
}

/** @param {Portfolio[]} all */
function render(all) {
  const part = location.hash.split("/")[2];
  const about = "Devices by Modbus, utilities by OpenADR, and grid operators by UFTP";
  if (all.length === 0) return [heading("Connections", about), h("section", empty("Upload a portfolio first"))];
  const [content, action] =
    part === "offers"
      ? [offers(all[0].timezone), null]
      : part === "utilities"
        ? [utilities(all), utilityButton(all)]
        : [links(all), linksButton(all)];
  return [
    heading("Connections", about, action),
    tabs(part ? `/connections/${part}` : "/connections", {
      "/connections": "Devices",
      "/connections/utilities": "Utilities",
      "/connections/offers": "Offers",
    }),
    h("section", content),
  ];
}

export const connections = () => live("connections", portfolios, render);
