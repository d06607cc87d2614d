// The pieces that views are made of.
/* global Chart, drawChart */
import { h, whenShown } from "./dom.js";
import { percent, words } from "./format.js";

/**
 * A page's head, which also names the tab.
 * @param {string} title @param {Child} [about] @param {Child[]} actions
 */
export function heading(title, about, ...actions) {
  document.title = `${title} · Flexor`;
  return h("header.heading", h("div", h("h1", title), about && h("p.subtitle", about)), h("div.actions", actions));
}

/** @param {string} title @param {Child} content @param {Child[]} actions */
export const card = (title, content, ...actions) =>
  h("section", { key: title }, h("header", h("h2", title), h("div.actions", actions)), content);

/** @param {string} title @param {Child} [advice] @param {Child} [action] */
export const empty = (title, advice, action) => h("div.empty", h("strong", title), advice && h("p", advice), action);

/** @param {string} text @param {Tone} [tone] */
export const badge = (text, tone = "plain") => h(`span.badge.${tone}`, text);

/** @type {Record<string, Tone>} */
const tones = {
  received: "warn",
  planned: "warn",
  measured: "warn",
  approved: "busy",
  announced: "busy",
  running: "busy",
  sent: "busy",
  settled: "good",
  done: "good",
  confirmed: "good",
  failed: "bad",
};

/**
 * The state of an event, a job or a signal.
 * @param {string} name
 */
export const stateBadge = (name) => badge(words(name), tones[name]);

/** @param {string} path @param {Child} text */
export const link = (path, text) => h("a", { href: `#${path}` }, text);

/** @param {string} href @param {string} text */
export const newTab = (href, text) => h("a.button", { key: text, href, target: "_blank", rel: "noopener" }, text);

/** @param {string} label @param {Child} value @param {Child} [note] @param {Tone} [tone] */
export const figure = (label, value, note, tone = "plain") =>
  h(`div.${tone}`, h("dt", label), h("dd.value", value), h("dd.note", note));

/**
 * Names beside their values.
 * @param {Record<string, Child>} pairs
 */
export const facts = (pairs) =>
  h(
    "dl.facts",
    Object.entries(pairs).map(([name, value]) => value && h("div", h("dt", name), h("dd", value))),
  );

/** @param {string[]} texts */
export const warnings = (texts) =>
  texts.length > 0 &&
  h(
    "details.warnings",
    h("summary", texts.length > 1 ? `${texts.length} warnings` : "1 warning"),
    h(
      "ul",
      texts.map((text) => h("li", text)),
    ),
  );

/** @param {Work} work */
export const isAtWork = ({ state }) => state === "queued" || state === "running";

/** @param {Work} work */
export function progress({ state, progress: share, stage }) {
  const text = state === "queued" ? "Waiting for a worker" : words(stage || "working");
  return h(
    "div.progress",
    h("progress", { value: share || null, "aria-label": text }),
    h("span.note", text, Boolean(share) && ` · ${percent(share)}`),
  );
}

/** @param {string} current @param {Record<string, string>} pages Labels by path. */
export function tabs(current, pages) {
  const tab = (/** @type {string} */ path) =>
    h("a", { href: `#${path}`, "aria-current": path === current && "page" }, pages[path]);
  return h("nav.tabs", { "aria-label": "Parts of this page" }, Object.keys(pages).map(tab));
}

/**
 * On a narrow screen each row becomes a small card.
 * @template T
 * @param {T[]} items
 * @param {(false | [heading: string, cell: (item: T) => Child, look?: "number" | "wraps" | "buttons"])[]} wanted
 */
export function table(items, wanted) {
  const columns = wanted.flatMap((column) => (column ? [column] : []));
  const head = columns.map(([text, , look]) => h("th", { scope: "col", class: look }, text));
  /** @param {T & {id?: number}} item */
  const row = (item) =>
    h(
      "tr",
      { key: item.id },
      columns.map(([text, cell, look]) => h("td", { class: look, "data-label": text }, cell(item))),
    );
  return h(
    "div.scrolls",
    h("table.list", h("thead", h("tr", head)), h("tbody", /** @type {any[]} */ (items).map(row))),
  );
}

/**
 * A chart of the project's kit. It is drawn again only when its numbers change.
 * @param {string} title @param {string} unit @param {string[]} labels
 * @param {{name: string, style: "bars" | "steps" | "dashed", colour: number, values: (number | null)[]}[]} traces
 */
export function chart(title, unit, labels, traces) {
  const content = JSON.stringify({ unit, labels, traces, fromZero: true, grace: "8%" });
  const canvas = h("canvas", { role: "img", "aria-label": title, "data-chart": content });
  const drawing = whenShown(h("div.drawing", { key: content, "data-own": true }, canvas), () => {
    for (const old of Object.values(Chart.instances)) if (!old.canvas.isConnected) old.destroy();
    drawChart(canvas);
  });
  return h("figure", h("figcaption", title), drawing);
}

/**
 * Says briefly what was done, or what was not.
 * @param {string} text @param {Tone} [tone]
 */
export function toast(text, tone = "good") {
  const note = h(`p.${tone}`, text);
  document.getElementById("toasts")?.replaceChildren(note);
  setTimeout(() => note.remove(), tone === "bad" ? 12000 : 4000);
}
