// The frame around every view, and the way from an address to its view.
import { get, homeZone, isOperator, Problem, send, state } from "./api.js";
import { h, icon, patch } from "./dom.js";
import { moment, words } from "./format.js";
import { button } from "./forms.js";
import { live, redraw } from "./live.js";
import { memberEvents } from "./member/events.js";
import { memberSettings } from "./member/settings.js";
import { memberStatements } from "./member/statements.js";
import { changePassword, signIn } from "./views/account.js";
import { audit } from "./views/audit.js";
import { connections } from "./views/connections.js";
import { eventPage } from "./views/event.js";
import { events } from "./views/events.js";
import { jobs } from "./views/jobs.js";
import { memberPage } from "./views/member.js";
import { members } from "./views/members.js";
import { overview } from "./views/overview.js";
import { portfolioPage } from "./views/portfolio.js";
import { portfolios } from "./views/portfolios.js";
import { users } from "./views/users.js";
import { empty, heading } from "./widgets.js";

/**
 * A part of the console. Its address is `#/path` for the list, and `#/path/id/tab` for one item.
 * @typedef {{path: string, label: string, icon: Parameters<typeof icon>[0], list: () => Child, one?: (id: number) => Child}} Part
 */

/** @returns {Part[]} */
function parts() {
  const id = state.session?.member;
  if (id) {
    return [
      { path: "", label: "Events", icon: "events", list: () => memberEvents(id) },
      { path: "statements", label: "Statements", icon: "audit", list: () => memberStatements(id) },
      { path: "settings", label: "Settings", icon: "settings", list: () => memberSettings(id) },
    ];
  }
  /** @type {Part[]} */
  const all = [
    { path: "", label: "Overview", icon: "overview", list: overview },
    { path: "events", label: "Events", icon: "events", list: events, one: eventPage },
    { path: "portfolios", label: "Portfolios", icon: "portfolios", list: portfolios, one: portfolioPage },
    { path: "members", label: "Members", icon: "members", list: members, one: memberPage },
    { path: "connections", label: "Connections", icon: "connections", list: connections },
    { path: "jobs", label: "Jobs", icon: "jobs", list: jobs },
    { path: "users", label: "Users", icon: "users", list: users },
    { path: "audit", label: "Audit", icon: "audit", list: audit },
  ];
  return all.filter(({ path }) => path !== "users" || isOperator());
}

/** @param {Session} session */
function clock({ member }) {
  /** @returns {Promise<string>} */
  async function load() {
    state.clock = await get("/clock");
    return member ? (await get(`/members/${member}`)).timezone : homeZone();
  }
  const pace = () => (state.clock.speed === 0 ? " · paused" : state.clock.speed !== 1 && ` · ${state.clock.speed}×`);
  return h(
    "div.clock",
    live("clock", load, (zone) => [h("strong", moment(state.clock.now, zone)), h("span", zone, pace())]),
  );
}

/** @param {Session} session */
function frame(session) {
  const [, path = "", second = ""] = location.hash.split("/");
  const all = parts();
  const part = all.find((each) => each.path === path);
  const view = /^\d+$/.test(second) ? part?.one?.(Number(second)) : part?.list();
  /** @param {Part} each */
  const entry = (each) =>
    h("a", { href: `#/${each.path}`, "aria-current": each === part && "page" }, icon(each.icon), h("span", each.label));
  const account = h(
    "div.account",
    h("p", h("strong", session.name), h("span", words(session.role))),
    !session.member && button("Password", changePassword, "quiet"),
    button("Sign out", () => send("DELETE", "/session").then(() => enter(null)), "quiet"),
  );
  return h(
    session.member ? "div.frame.for-member" : "div.frame",
    button("Skip to the content", () => document.querySelector("main")?.focus(), "skip"),
    h(
      "header.side",
      h("a.logo", { href: "#/" }, h("img", { src: "icon.svg", alt: "" }), "Flexor"),
      h("nav", { "aria-label": "Main" }, all.map(entry)),
      clock(session),
      account,
    ),
    h(
      "main",
      { key: `${path}/${parseInt(second)}`, tabindex: -1 },
      view ?? [
        heading("Not found"),
        empty("There is no such page", null, h("a.button", { href: "#/" }, "Go to the start")),
      ],
    ),
  );
}

const app = /** @type {HTMLElement} */ (document.getElementById("app"));

function show(notice = "") {
  const before = app.querySelector("main");
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  patch(app, state.session ? frame(state.session) : signIn(enter, notice));
  const main = app.querySelector("main");
  if (main === before) return redraw();
  window.scrollTo(0, 0);
  (state.session ? before && main : app.querySelector("input"))?.focus({ preventScroll: true });
}

/** @param {Session | null} session */
async function enter(session, notice = "") {
  if (session?.role === "gateway") return show("A gateway only sends readings, and has no pages.");
  if (session) state.clock = await get("/clock");
  else if (!notice) history.replaceState(null, "", "#/");
  state.session = session;
  show(notice);
}

window.addEventListener("hashchange", () => show());
window.addEventListener("signed-out", () => enter(null, "Your session has ended. Please sign in again."));
get("/session")
  .then(enter)
  .catch((problem) => {
    if (!(problem instanceof Problem)) throw problem;
    show(problem.status === 401 ? "" : problem.detail);
  });
