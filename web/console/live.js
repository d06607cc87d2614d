// Parts of a page that load, fail, and keep themselves up to date.
import { get, Problem, state } from "./api.js";
import { h, patch, whenShown } from "./dom.js";

/** @type {WeakMap<Element, {reload: () => Promise<void>, draw: () => void, tick: (slow: boolean) => void}>} */
const regions = new WeakMap();
const shown = () => [...document.querySelectorAll(".live")].flatMap((element) => regions.get(element) ?? []);

/** Loads everything on the page again. */
export const refresh = () => Promise.all(shown().map((region) => region.reload()));

/** Draws what is loaded again, as for another tab. */
export const redraw = () => shown().forEach((region) => region.draw());

let ticks = 0;
setInterval(() => {
  ticks += 1;
  if (!document.hidden) shown().forEach((region) => region.tick(ticks % 5 === 0));
}, 1000);
document.addEventListener("visibilitychange", () => document.hidden || refresh());

/** @param {Problem} problem @param {() => void} retry */
function failed(problem, retry) {
  const title = problem.status === 404 ? "There is nothing here" : "This could not be loaded";
  const action =
    problem.status === 404
      ? h("a.button", { href: "#/" }, "Go to the start")
      : h("button.button", { onclick: retry }, "Try again");
  return h("div.empty.failed", { role: "alert" }, h("strong", title), h("p", problem.detail), action);
}

/**
 * Loads every five seconds, or every second while `busy` or while the service's clock runs fast. If a later load fails,
 * what was shown stays, and is marked as old.
 * @template T
 * @param {string} key Names what is loaded: a region stays as long as its key does.
 * @param {() => Promise<T>} load
 * @param {(data: T) => Child} render
 * @param {(data: T) => boolean} [busy]
 */
export function live(key, load, render, busy = () => false) {
  const element = h(
    "div.live",
    { key, "data-own": true },
    h("div.loading", { role: "status", "aria-label": "Loading" }, h("i"), h("i"), h("i")),
  );
  /** @type {{data: T} | undefined} */
  let last;
  /** @type {Problem | undefined} */
  let problem;
  let [started, finished, restUntil] = [0, 0, 0];
  function draw() {
    const old = problem && h("p.stale", { role: "alert" }, `Not up to date. ${problem.detail} Trying again…`);
    if (last || problem) patch(element, last ? [old, render(last.data)] : problem && failed(problem, reload));
  }
  async function reload() {
    const [turn, begin] = [(started += 1), Date.now()];
    try {
      const data = await load();
      if (turn === started) [last, problem] = [{ data }, undefined];
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      if (turn === started) problem = error;
    } finally {
      finished = Math.max(finished, turn);
      // What is slow to load must not keep the server busy.
      restUntil = Date.now() + Math.min(30000, 2 * (Date.now() - begin));
    }
    if (turn === started && element.isConnected) draw();
  }
  /** @param {boolean} slow */
  function tick(slow) {
    if (started === finished && Date.now() >= restUntil && (slow || state.clock.speed > 1 || (last && busy(last.data))))
      reload();
  }
  regions.set(element, { reload, draw, tick });
  return whenShown(element, reload);
}

/**
 * A list of the API, a page at a time.
 * @template T
 * @param {string} path @param {Query} query
 * @param {(items: T[]) => Child} render
 * @param {Child} nothing What an empty list shows.
 * @param {(item: T) => boolean} [busy]
 */
export function paged(path, query, render, nothing, busy = () => false) {
  /** @type {string[]} */
  const cursors = [];
  /** @param {string} label @param {false | (() => void)} turn */
  function step(label, turn) {
    const onclick = () => turn && (turn(), regions.get(element)?.reload());
    return h("button.button", { key: label, "aria-disabled": !turn && "true", onclick }, label);
  }
  /** @param {{page: Page<T>, depth: number}} loaded */
  function show({ page: { items, next }, depth }) {
    if (items.length === 0 && depth === 0) return nothing;
    const back = step("Previous", depth > 0 && (() => cursors.splice(depth - 1)));
    const on = step("Next", next !== null && (() => (cursors[depth] = next)));
    return [
      render(items),
      (depth > 0 || next) && h("nav.pager", { "aria-label": "Pages" }, h("span.note", `Page ${depth + 1}`), back, on),
    ];
  }
  const load = async (depth = cursors.length) => ({
    depth,
    page: await get(path, { limit: 25, ...query, cursor: cursors[depth - 1] }),
  });
  const element = live(path + JSON.stringify(query), load, show, ({ page }) => page.items.some(busy));
  return element;
}

/**
 * Controls above the content that they choose.
 * @param {string} key @param {Child} controls
 * @param {(values: Record<string, string>) => Child} render Gets each control's value by its name.
 */
export function filtered(key, controls, render) {
  let timer = 0;
  const results = h("div");
  const show = () =>
    patch(results, render(/** @type {Record<string, string>} */ (Object.fromEntries(new FormData(bar)))));
  const oninput = () => (clearTimeout(timer), (timer = setTimeout(show, 200)));
  const bar = /** @type {HTMLFormElement} */ (
    h("form.filters", { role: "search", oninput, onchange: oninput, onsubmit: () => false }, controls)
  );
  show();
  return h("div", { key, "data-own": true }, bar, results);
}
