// The console's only way to the server.

/** Who is signed in, and the service's clock as last read. */
export const state = {
  /** @type {Session | null} */
  session: null,
  /** @type {Clock} */
  clock: { now: new Date().toISOString(), speed: 1 },
};

export const isOperator = () => state.session?.role === "operator";
export const now = () => Date.parse(state.clock.now);

/** A refusal. Its status is 0 where no answer came. */
export class Problem extends Error {
  /** @param {number} status @param {Failure} failure */
  constructor(status, { detail, errors }) {
    super(detail);
    this.status = status;
    this.detail = detail;
    this.errors = errors;
  }
}

/** @param {string} path @param {Query} query */
export function url(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => (value ?? "") !== "");
  const search = given.map(([name, value]) => `${name}=${encodeURIComponent(String(value))}`).join("&");
  return `api/v1${path}${search && "?"}${search}`;
}

/** @param {string} address @param {RequestInit} options */
async function call(address, options) {
  let response, text;
  try {
    response = await fetch(address, options);
    text = await response.text();
  } catch {
    throw new Problem(0, { detail: "The server cannot be reached." });
  }
  const body = text && response.headers.get("Content-Type")?.includes("json") ? JSON.parse(text) : null;
  if (response.ok) return body;
  if (response.status === 401 && state.session) window.dispatchEvent(new Event("signed-out"));
  throw new Problem(response.status, body ?? { detail: `The server answered with status ${response.status}.` });
}

/**
 * Reads under way, which the parts of a page share.
 * @type {Map<string, Promise<any>>}
 */
const reading = new Map();

/** @param {string} path @param {Query} [query] @returns {Promise<any>} */
export function get(path, query) {
  const address = url(path, query);
  const answer = reading.get(address) ?? call(address, { signal: timeout(30) }).finally(() => reading.delete(address));
  reading.set(address, answer);
  return answer;
}

/** @param {number} seconds */
function timeout(seconds) {
  const controller = new AbortController();
  setTimeout(() => controller.abort(), 1000 * seconds);
  return controller.signal;
}

/**
 * Every item of a list that is short by nature.
 * @param {string} path @param {Query} [query]
 */
export async function getAll(path, query) {
  /** @type {any[]} */
  const items = [];
  let cursor = null;
  do {
    /** @type {Page<unknown>} */
    const page = await get(path, { ...query, limit: 1000, cursor });
    items.push(...page.items);
    cursor = page.next;
  } while (cursor);
  return items;
}

/** The last write that got no answer. Sent again it keeps its key, so that it is done once. */
const unanswered = { write: "", key: "" };

/**
 * @param {"POST" | "PUT" | "PATCH" | "DELETE"} method @param {string} path
 * @param {object} [content] A form's data, a file, or anything else as JSON.
 * @param {Query} [query]
 * @returns {Promise<any>}
 */
export async function send(method, path, content, query) {
  const headers = new Headers({ "X-CSRF-Token": state.session?.csrf ?? "" });
  const body = content instanceof FormData || content instanceof Blob ? content : JSON.stringify(content);
  if (typeof body === "string") headers.set("Content-Type", "application/json");
  if (typeof body === "string" && path.includes("/requests")) {
    const write = `${method} ${path} ${body}`;
    if (write !== unanswered.write)
      Object.assign(unanswered, { write, key: crypto.getRandomValues(new Uint32Array(4)).join("-") });
    headers.set("Idempotency-Key", unanswered.key);
  }
  let answered = true;
  try {
    return await call(url(path, query), { method, headers, body });
  } catch (problem) {
    answered = !(problem instanceof Problem && [0, 502, 503, 504].includes(problem.status));
    throw problem;
  } finally {
    if (answered) Object.assign(unanswered, { write: "" });
    reading.clear();
    known.until = 0;
  }
}

const known = { until: 0, portfolios: /** @type {Portfolio[]} */ ([]) };

/** All portfolios, oldest first. Nearly every view needs their zones, so they are kept for a while. */
export async function portfolios() {
  if (Date.now() > known.until) {
    const list = await getAll("/portfolios");
    Object.assign(known, { portfolios: list.reverse(), until: Date.now() + 10000 });
  }
  return known.portfolios;
}

/** @param {number} id @returns {Promise<Portfolio>} */
export const portfolioOf = async (id) =>
  (await portfolios()).find((each) => each.id === id) ?? get(`/portfolios/${id}`);

/** The zone of times that belong to no portfolio. */
export const homeZone = async () => (await portfolios())[0]?.timezone ?? "UTC";
