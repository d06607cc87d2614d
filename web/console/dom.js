// Builds and updates elements. A string only ever becomes a text node or an attribute's value.

const handlers = /** @type {const} */ (["onclick", "onchange", "oninput", "onsubmit"]);

/** @param {Child} child @returns {Node[]} */
function nodesOf(child) {
  if (Array.isArray(child)) return child.flatMap(nodesOf);
  if (child === null || child === undefined || child === false || child === "") return [];
  return [child instanceof Node ? child : document.createTextNode(String(child))];
}

/**
 * An element, such as `h("a.button", { href }, "Open")`. The attributes may be left out.
 * @param {string} spec The tag, then its classes after points.
 * @param {Record<string, unknown> | Child} [first]
 * @param {Child[]} children
 */
export function h(spec, first, ...children) {
  const [tag, ...classes] = spec.split(".");
  const element = document.createElement(tag);
  if (classes.length > 0) element.className = classes.join(" ");
  const hasAttributes = first?.constructor === Object;
  for (const [name, value] of Object.entries(hasAttributes ? first : {})) {
    if (value === null || value === undefined || value === false) continue;
    if (typeof value === "function") Object.assign(element, { [name]: value });
    else if (name === "style")
      Object.assign(element.style, value); // the security policy bars the attribute
    else element.setAttribute(name === "key" ? "data-key" : name, value === true ? "" : String(value));
  }
  for (const node of nodesOf([hasAttributes ? null : /** @type {Child} */ (first), children])) element.append(node);
  return element;
}

/** @param {Node} node */
const identity = (node) =>
  node instanceof Element ? `${node.tagName} ${node.classList[0]} ${node.getAttribute("data-key")}` : "";

/** @param {Node} old @param {Node} fresh */
function update(old, fresh) {
  if (!(old instanceof HTMLElement && fresh instanceof HTMLElement)) {
    if (!old.isEqualNode(fresh)) old.parentNode?.replaceChild(fresh, old);
    return;
  }
  if (old.hasAttribute("data-own")) return;
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(name);
    if (name === "open" || value === old.getAttribute(name)) continue;
    if (name === "style") old.style.cssText = fresh.style.cssText;
    else if (value === null) old.removeAttribute(name);
    else old.setAttribute(name, value);
  }
  for (const name of handlers) Object.assign(old, { [name]: fresh[name] });
  patch(old, [...fresh.childNodes]);
}

/**
 * Gives `parent` this content, but keeps each element that has the same tag, first class and `key`. So focus, selection
 * and scrolling outlive a refresh. An element marked `data-own`, such as a form, is kept just as it is.
 * @param {Element} parent @param {Child} content
 */
export function patch(parent, content) {
  const focused = document.activeElement;
  /** @type {Map<string, ChildNode[]>} */
  const spare = new Map();
  for (const node of parent.childNodes) spare.set(identity(node), [...(spare.get(identity(node)) ?? []), node]);
  const pairs = nodesOf(content).map((fresh) => ({ fresh, old: spare.get(identity(fresh))?.shift() }));
  for (const node of [...spare.values()].flat()) node.remove();
  pairs.forEach(({ fresh, old }, place) => {
    const there = parent.childNodes[place] ?? null;
    if (there !== old) parent.insertBefore(old ?? fresh, there);
    if (old) update(old, fresh);
  });
  if (focused instanceof HTMLElement && focused.isConnected && focused !== document.activeElement)
    focused.focus({ preventScroll: true });
}

/**
 * Runs `start` if the element gets into the page, which it does not where `patch` keeps an earlier one.
 * @param {HTMLElement} element @param {() => void} start
 */
export function whenShown(element, start) {
  queueMicrotask(() => element.isConnected && start());
  return element;
}

const drawings = {
  overview: "M3 12h4l3-8 4 16 3-8h4",
  events: "M4 6h16v14H4zM4 10h16M8 3v4M16 3v4",
  portfolios: "M3 5h7l2 3h9v11H3z",
  members: "M3 11l9-7 9 7M5 10v10h14V10M10 20v-6h4v6",
  connections: "M9 3v5M15 3v5M6 8h12v4a6 6 0 0 1-12 0zM12 18v3",
  jobs: "M12 3a9 9 0 1 0 9 9M12 7v5l3 3M16 4l4 4",
  users: "M12 4a4 4 0 1 0 .01 0M4 21c0-8 16-8 16 0",
  audit: "M6 3h12v18H6zM9 8h6M9 12h6M9 16h3",
  settings: "M4 7h16M4 17h16M9 4v6M15 14v6",
  upload: "M12 16V4M7 9l5-5 5 5M4 16v4h16v-4",
};

/** @param {keyof typeof drawings} name */
export function icon(name) {
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("aria-hidden", "true");
  path.setAttribute("d", drawings[name]);
  svg.append(path);
  return svg;
}
