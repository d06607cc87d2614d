// Controls, forms and dialogs. A refresh never touches a form, so what is typed stays.
import { Problem } from "./api.js";
import { h } from "./dom.js";
import { refusal } from "./faults.js";
import { refresh } from "./live.js";
import { toast } from "./widgets.js";

/** @typedef {Record<string, string>} Values */

/** @param {string} label @param {Child} control @param {Child} [hint] */
export const field = (label, control, hint) => h("label.field", h("span", label), control, hint && h("small", hint));

/** @param {string} name @param {Record<string, unknown>} [attributes] */
export const input = (name, attributes) =>
  /** @type {HTMLInputElement} */ (h("input", { name, autocomplete: "off", ...attributes }));

/** @param {string} name @param {Record<string, unknown>} [attributes] */
export const numberInput = (name, attributes) => input(name, { type: "number", step: "any", min: 0, ...attributes });

/** @param {string} name @param {Record<string, string> | (string | number)[][]} options Labels by value. @param {unknown} [chosen] */
export function select(name, options, chosen) {
  const pairs = Array.isArray(options) ? options : Object.entries(options);
  const option = (/** @type {(string | number)[]} */ [value, label]) =>
    h("option", { value, selected: String(value) === String(chosen) }, label);
  return /** @type {HTMLSelectElement} */ (h("select", { name }, pairs.map(option)));
}

/**
 * A tick box or a radio button.
 * @param {string} name @param {string} label @param {Record<string, unknown>} [attributes]
 */
export const choice = (name, label, attributes) =>
  h("label.choice", input(name, { type: "checkbox", ...attributes }), h("span", label));

/**
 * Fields side by side.
 * @param {Child[]} fields
 */
export const row = (...fields) => h("div.fields", fields);

/**
 * Fields that few need.
 * @param {string} title @param {Child[]} fields
 */
export const more = (title, ...fields) => h("details.more", h("summary", title), fields);

/**
 * An empty field is left out, so that the server's default holds.
 * @param {string | undefined} text
 */
export const optional = (text, divisor = 1) => (text ? Number(text) / divisor : undefined);

/** @type {WeakSet<EventTarget>} */
const working = new WeakSet();

/**
 * Runs one action at a time for a control, and then refreshes the page.
 * @param {Element} control @param {() => Promise<unknown>} action @param {(problem: Problem) => void} refused
 */
async function run(control, action, refused) {
  if (working.has(control)) return;
  working.add(control);
  control.setAttribute("aria-busy", "true");
  try {
    await action();
    await refresh();
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    refused(error);
  } finally {
    working.delete(control);
    control.removeAttribute("aria-busy");
  }
}

/** @param {string} label @param {() => unknown} action Opens a dialog, or writes. @param {string} [look] */
export function button(label, action, look = "plain") {
  /** @param {Event} event */
  function onclick({ currentTarget }) {
    const result = working.has(/** @type {Element} */ (currentTarget)) ? null : action();
    if (result instanceof Promise)
      run(
        /** @type {Element} */ (currentTarget),
        () => result,
        ({ detail }) => toast(detail, "bad"),
      );
  }
  return h(`button.button.${look}`, { type: "button", key: label, onclick }, label);
}

/**
 * @param {Child} fields @param {string} label The submit button's.
 * @param {(values: Values) => Promise<unknown>} action A refusal is shown under the fields.
 * @param {{look?: string, beside?: Child}} options
 */
export function form(fields, label, action, { look = "primary", beside } = {}) {
  const outcome = h("div.outcome", { tabindex: -1 });
  const submit = h(`button.button.${look}`, label);
  /** @param {Event} event */
  function onsubmit(event) {
    event.preventDefault();
    const values = /** @type {Values} */ (Object.fromEntries(new FormData(/** @type {HTMLFormElement} */ (element))));
    outcome.replaceChildren();
    run(
      submit,
      () => action(values),
      (problem) => {
        outcome.replaceChildren(refusal(problem));
        outcome.scrollIntoView({ block: "nearest" });
      },
    );
  }
  const element = h(
    "form.form",
    { key: label, "data-own": true, onsubmit },
    fields,
    outcome,
    h("div.actions", beside, submit),
  );
  return element;
}

/** @param {string} title @param {(close: () => void) => Child} content @param {string} [look] */
export function dialog(title, content, look = "plain") {
  const element = /** @type {HTMLDialogElement} */ (h(`dialog.${look}`, { "aria-label": title }));
  element.append(
    h(
      "div",
      h("h2", title),
      content(() => element.close()),
    ),
  );
  element.addEventListener("close", () => element.remove());
  document.body.append(element);
  element.showModal();
}

/**
 * A form in a dialog, which closes once the action is done.
 * @param {string} title @param {Child} fields @param {string} label
 * @param {(values: Values) => Promise<unknown>} action
 * @param {{look?: string, size?: string}} options
 */
export function ask(title, fields, label, action, { look, size } = {}) {
  dialog(
    title,
    (close) => form(fields, label, (values) => action(values).then(close), { look, beside: button("Close", close) }),
    size,
  );
}

/**
 * A dialog with nothing to decide.
 * @param {string} title @param {Child} content @param {string} [size]
 */
export const tell = (title, content, size) =>
  dialog(title, (close) => [content, h("div.actions", button("Close", close))], size);

/**
 * Rows of fields that can be added and removed. There is always one.
 * @template T
 * @param {T[]} first
 * @param {(item: T) => {fields: Child, read: () => T}} build
 * @param {string} label @param {(last: T) => T} next What a new row starts with.
 */
export function repeated(first, build, label, next) {
  /** @type {Map<Element, () => T>} */
  const rows = new Map();
  const list = h("div.repeated");
  const read = () => [...rows.values()].map((each) => each());
  /** @param {T} item */
  function add(item) {
    const built = build(item);
    const line = h(
      "div",
      built.fields,
      button("Remove", () => (rows.delete(line), line.remove(), adder.focus()), "quiet"),
    );
    rows.set(line, built.read);
    list.append(line);
    return line;
  }
  const adder = button(label, () =>
    /** @type {HTMLElement} */ (add(next(read()[rows.size - 1])).querySelector("input, select")).focus(),
  );
  first.forEach(add);
  return { element: h("div", list, adder), read };
}
