// A member's own systems, which get its signals: webhooks and OpenADR clients.
import { getAll, send } from "../api.js";
import { h } from "../dom.js";
import { ask, button, choice, field, input } from "../forms.js";
import { live } from "../live.js";
import { badge, card, empty, table } from "../widgets.js";
import { showOnce } from "./users.js";

/** @typedef {{key: string, kind: string, name: string, gone: boolean}} System Its key is its path. */

/** @param {number} member */
function addWebhook(member) {
  const address = field("Address", input("url", { type: "url", required: true }), "For signals and statements");
  ask("New webhook", address, "Add webhook", async ({ url }) =>
    showOnce("The webhook's secret", (await send("POST", `/members/${member}/webhooks`, { url })).secret),
  );
}

/** @param {number} member */
function addClient(member) {
  const meters = choice("meters", "What it reports counts as the site's meter, and so decides its pay");
  ask("New OpenADR client", meters, "Add client", async (values) => {
    const made = await send("POST", `/members/${member}/vens`, { gives_readings: Boolean(values.meters) });
    showOnce(`The secret of ${made.client_id}`, made.client_secret);
  });
}

/** @param {System} system */
const remove = ({ key, name }) =>
  ask(`Remove ${name}?`, h("p", "It gets nothing more."), "Remove it", () => send("DELETE", key), { look: "danger" });

/** @param {number} member @returns {Promise<System[]>} */
async function load(member) {
  /** @type {[Webhook[], Ven[]]} */
  const [hooks, clients] = await Promise.all([getAll("/webhooks", { member }), getAll("/vens", { member })]);
  return [
    ...hooks
      .filter(({ state }) => state !== "removed")
      .map(({ id, url, state }) => ({ key: `/webhooks/${id}`, kind: "Webhook", name: url, gone: state === "gone" })),
    ...clients
      .filter(({ revoked }) => !revoked)
      .map(({ id, client_id }) => ({ key: `/vens/${id}`, kind: "OpenADR client", name: client_id, gone: false })),
  ];
}

/** @param {System[]} items */
const render = (items) =>
  items.length === 0
    ? empty("None", "A home's own controller can get its signals by a webhook, or fetch them by OpenADR.")
    : table(items, [
        ["Kind", (each) => each.kind],
        ["Name", (each) => each.name, "wraps"],
        ["State", (each) => (each.gone ? badge("Its receiver is gone", "bad") : badge("Active", "good"))],
        ["", (each) => button("Remove", () => remove(each), "quiet"), "buttons"],
      ]);

/**
 * For operators only.
 * @param {number} member
 */
export const systems = (member) =>
  card(
    "Its own systems",
    live("systems", () => load(member), render),
    button("New webhook", () => addWebhook(member)),
    button("New OpenADR client", () => addClient(member)),
  );
