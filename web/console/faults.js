// A refusal, with each fault shown in the lines of its file.
import { h } from "./dom.js";
import { words } from "./format.js";

/** @param {Excerpt} excerpt @param {number | null} faulty */
function sheet({ header, cell, rows }, faulty) {
  const width = Math.max(header.length, ...rows.map(({ cells }) => cells.length));
  const across = Array.from({ length: width }, (_, column) => column);
  /** @param {Excerpt["rows"][0]} row */
  function show({ line, cells }) {
    const text = (/** @type {number} */ column) =>
      line === faulty && column === cell ? h("mark", cells[column] || "empty") : cells[column];
    return h(
      line === faulty ? "tr.faulty" : "tr",
      h("th", { scope: "row" }, line),
      across.map((column) => h("td", text(column))),
    );
  }
  const head =
    header.length > 0 &&
    h(
      "thead",
      h(
        "tr",
        h("td"),
        across.map((column) => h("th", { scope: "col" }, header[column])),
      ),
    );
  const box = h("div.sheet", { tabindex: 0 }, h("table", head, h("tbody", rows.map(show))));
  requestAnimationFrame(
    () => (box.scrollLeft = (box.querySelector("mark")?.parentElement?.offsetLeft ?? 0) - box.clientWidth / 3),
  );
  return box;
}

/** @param {string | null} text */
const sentence = (text) => text && (/[.?!]$/.test(text) ? text : `${text}.`);

/** @param {Fault} fault */
function show({ file, line, column, message, remedy, excerpt }) {
  const place = [file, line && `line ${line}`, column && `column ${column}`].filter(Boolean).join(" · ");
  // A message may start with a name from the file, whose letters must stay.
  const text = /^(the|this|there|a|an|no|unknown|it) /.test(message) ? words(message[0]) + message.slice(1) : message;
  return h(
    "li",
    place && h("code", place),
    h("p", h("strong", sentence(text)), " ", sentence(remedy)),
    excerpt && sheet(excerpt, line),
  );
}

/**
 * What is wrong with many whole columns, such as a series that ends too early, is said once.
 * @param {Fault[]} faults
 */
function folded(faults) {
  /** @type {Map<unknown, Fault[]>} */
  const groups = new Map();
  for (const fault of faults) {
    const key = fault.column && !fault.line ? [fault.file, fault.message, fault.remedy].join() : fault;
    groups.get(key)?.push(fault) ?? groups.set(key, [fault]);
  }
  return [...groups.values()].map(([first, ...rest]) =>
    rest.length > 0 ? { ...first, column: `${first.column} and ${rest.length} more` } : first,
  );
}

/** @param {Failure} failure */
export function refusal({ detail, errors }) {
  const faults = folded(errors ?? []);
  const title =
    faults.length === 0
      ? detail
      : faults.length === 1
        ? "One thing needs mending"
        : `${faults.length} things need mending`;
  return h("div.refusal", { role: "alert" }, h("p", title), faults.length > 0 && h("ol", faults.map(show)));
}
