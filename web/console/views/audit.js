// Who did what.
import { homeZone } from "../api.js";
import { h } from "../dom.js";
import { moment, words } from "../format.js";
import { field, input } from "../forms.js";
import { filtered, live, paged } from "../live.js";
import { empty, heading, link, table } from "../widgets.js";

const pages = new Map([
  ["request", "events"],
  ["portfolio", "portfolios"],
  ["member", "members"],
]);

/** @param {AuditEntry} entry */
function subjectOf({ subject }) {
  const [, kind, id] = /^(\w+) (\d+)$/.exec(subject) ?? [];
  return pages.has(kind) ? link(`/${pages.get(kind)}/${id}`, subject) : subject;
}

/** @param {string} subject @param {string} zone */
export function auditList(subject, zone) {
  /** @param {AuditEntry[]} items */
  const render = (items) =>
    table(items, [
      ["What", (entry) => words(entry.action)],
      ["When", (entry) => moment(entry.at, zone)],
      ["Who", (entry) => entry.actor, "wraps"],
      ["Subject", subjectOf],
      ["Detail", (entry) => entry.detail, "wraps"],
    ]);
  return paged(
    "/audit",
    { subject },
    render,
    empty("Nothing is recorded", subject && "A subject is a kind and a number, such as “request 3”."),
  );
}

export const audit = () =>
  live("audit", homeZone, (zone) => [
    heading("Audit trail", `Who did what, in ${zone} time`),
    h(
      "section",
      filtered(zone, field("Subject", input("subject", { type: "search", placeholder: "request 3" })), ({ subject }) =>
        auditList(subject.trim(), zone),
      ),
    ),
  ]);
