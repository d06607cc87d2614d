// Long work, and messages on their way out.
import { getAll, homeZone, isOperator, send, url } from "../api.js";
import { h } from "../dom.js";
import { refusal } from "../faults.js";
import { moment, number, size, words } from "../format.js";
import { button, tell } from "../forms.js";
import { live, paged } from "../live.js";
import { empty, heading, isAtWork, progress, stateBadge, table, tabs } from "../widgets.js";

/**
 * Files to download.
 * @param {string} path
 */
export function fileList(path) {
  /** @param {StoredFile} file */
  const item = (file) =>
    h(
      "li",
      h("a", { href: url(`${path}/${encodeURIComponent(file.name)}`), download: file.name }, file.name),
      h("span.note", size(file.size)),
    );
  return live(
    path,
    () => getAll(path),
    (files) => (files.length > 0 ? h("ul.files", files.map(item)) : empty("No files")),
  );
}

/** @param {Job} job @param {boolean} isMessage */
function actions(job, isMessage) {
  const { id, error } = job;
  return [
    error && button("Why", () => tell(`Job ${id}`, refusal(error), "wide"), "quiet"),
    job.state === "done" &&
      !isMessage &&
      button("Files", () => tell(`Files of job ${id}`, fileList(`/jobs/${id}/files`)), "quiet"),
    isOperator() && isAtWork(job) && button("Stop", () => send("POST", `/jobs/${id}/cancel`), "quiet"),
  ];
}

/** @param {string} part @param {string} zone */
function list(part, zone) {
  /** @param {Job[]} items */
  const render = (items) =>
    table(items, [
      ["Job", (job) => `${words(job.kind)} · ${job.id}`],
      ["State", (job) => (job.state === "running" ? progress(job) : stateBadge(job.state))],
      ["Made", (job) => moment(job.created_at, zone)],
      ["By", (job) => job.created_by, "wraps"],
      ["Finished", (job) => moment(job.finished_at, zone)],
      ["Tries", (job) => number(job.attempts), "number"],
      ["", (job) => actions(job, part === "messages"), "buttons"],
    ]);
  if (part === "messages")
    return paged(
      "/messages",
      {},
      render,
      empty("No messages", "What Flexor sends to other systems shows here, with its retries."),
    );
  if (part === "failed") return paged("/jobs", { state: "failed" }, render, empty("No job has failed"));
  return paged(
    "/jobs",
    {},
    render,
    empty("No jobs yet", "Plans and settlements run here, and outlive a restart."),
    isAtWork,
  );
}

export const jobs = () =>
  live("jobs", homeZone, (zone) => {
    const part = location.hash.split("/")[2];
    return [
      heading("Jobs", `Plans, settlements and other long work, in ${zone} time`),
      tabs(part ? `/jobs/${part}` : "/jobs", {
        "/jobs": "All",
        "/jobs/failed": "Failed",
        "/jobs/messages": "Outgoing messages",
      }),
      h("section", list(part, zone)),
    ];
  });
