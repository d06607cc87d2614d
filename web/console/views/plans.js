// Making plans, comparing them, and approving one.
import { isOperator, now, send, url } from "../api.js";
import { h } from "../dom.js";
import { refusal } from "../faults.js";
import { absent, count, fromNow, kwh, moment, money, number, percent } from "../format.js";
import { ask, button, choice, field, more, numberInput, optional, row, select } from "../forms.js";
import { badge, facts, isAtWork, newTab, progress, stateBadge, toast, warnings } from "../widgets.js";
import { isOver } from "./life.js";

/** @type {Record<string, string>} */
const selections = {
  "": "Whoever is cheapest",
  basic: "Well-rated members",
  cost: "Well-rated, then passed over",
  cluster: "The largest cluster of each rate",
};

/** @param {FlexEvent} event */
export function makePlan(event) {
  const confidences = [
    ["", "Trust every member"],
    ...[0.8, 0.9, 0.95, 0.99].map((share) => [share, `${100 * share} % sure to meet the request`]),
  ];
  const fields = [
    event.plan !== null &&
      h("p", "What has been done stays as it is. The approved plan holds until the new one is approved."),
    // A plan for a running event is good only until its first signals are due.
    event.state === "running" && choice("approve", "Approve it as soon as it is ready", { checked: true }),
    field(
      "How sure",
      select("confidence", confidences),
      "A surer plan calls more than is asked, going by what members delivered before.",
    ),
    more(
      "More options",
      row(
        field("Call first", select("select", selections)),
        field("Least rate of those", numberInput("min_rate", { min: 1, max: 5, placeholder: 3 })),
      ),
      row(
        field("Rotation, %", numberInput("rotation", { placeholder: 0 }), "Members called often count as dearer"),
        field("Method", select("method", { "": "Automatic", prices: "Prices", milp: "One exact model" })),
      ),
      row(
        field("Gap, %", numberInput("gap", { max: 100, placeholder: 0.5 }), "Stop this near to the cheapest"),
        field("Time limit, seconds", numberInput("time_limit", { min: 1, placeholder: "None" })),
      ),
      choice("cars_last", "Call cars only if the rest is not enough"),
    ),
  ];
  ask("Make a plan", fields, "Start planning", async (values) => {
    await send("POST", `/requests/${event.id}/plans`, {
      confidence: optional(values.confidence),
      select: values.select || undefined,
      min_rate: optional(values.min_rate),
      rotation: optional(values.rotation, 100),
      method: values.method || undefined,
      gap: optional(values.gap, 100),
      time_limit: optional(values.time_limit),
      cars_last: values.cars_last ? true : undefined,
      approve: values.approve ? true : undefined,
    });
    location.hash = `/events/${event.id}`;
  });
}

/** @param {Plan} plan */
function describe({ options, resumes }) {
  const parts = [
    options.confidence ? `Aims to be ${percent(Number(options.confidence))} sure` : "Trusts every member",
    resumes && `resumes plan ${resumes}`,
    options.select && selections[String(options.select)]?.toLowerCase(),
    options.rotation && `rotation ${percent(Number(options.rotation))}`,
    options.cars_last && "cars last",
    options.method && `by ${options.method}`,
  ];
  return parts.filter(Boolean).join(", ");
}

/** @param {FlexEvent} event @param {Plan} plan @param {PlanSummary} summary */
function approve(event, plan, summary) {
  const when = Date.parse(event.announce_at) > now() ? fromNow(event.announce_at) : "at once";
  const text = [
    h(
      "p",
      `It calls ${count(summary.sites_called, "member")}, for ${money(summary.cost, summary.currency)}. They get notice ${when}.`,
    ),
    summary.status === "short" && h("p.bad", `It falls short of the request by ${kwh(summary.shortfall_kwh)}.`),
    event.plan !== null && h("p", `It takes the place of plan ${event.plan}.`),
  ];
  ask(`Approve plan ${plan.id}?`, text, "Approve and dispatch", () =>
    send("POST", `/plans/${plan.id}/approve`).then(() => {
      toast(`Plan ${plan.id} is approved.`);
      setTimeout(() => window.scrollTo(0, 0));
    }),
  );
}

/**
 * The same rows for every plan, so that they line up.
 * @param {PlanSummary} summary @param {boolean} cheapest
 */
const results = (summary, cheapest) => [
  h("p.value", money(summary.cost, summary.currency), cheapest && badge("Cheapest", "good")),
  facts({
    "If all respond":
      summary.status === "met" ? "Request met" : h("span.bad", `Short by ${kwh(summary.shortfall_kwh)}`),
    "Chance to meet it":
      summary.chance === undefined
        ? "Not known"
        : h(summary.confidence_reached === false ? "span.bad" : "span", percent(summary.chance)),
    "Expected delivery": kwh(summary.expected_kwh),
    "Members called": number(summary.sites_called),
    "Devices called": number(summary.devices_called),
    "Proven within":
      summary.gap === null ? absent : `${percent(summary.gap, 2)}${summary.stopped_early ? ", stopped early" : ""}`,
  }),
  warnings(summary.warnings),
];

/** @param {FlexEvent} event @param {Plan} plan */
export const mayApprove = (event, { revision, approved_at, resumes }) =>
  revision === event.revision &&
  approved_at === null &&
  !isOver(event) &&
  (resumes === event.plan || (resumes === null && now() < Date.parse(event.start)));

/** @param {FlexEvent} event @param {Plan[]} plans Newest first. @param {Portfolio} portfolio */
export function planCards(event, plans, { timezone, version }) {
  const current = (/** @type {Plan} */ plan) => plan.revision === event.revision;
  const costs = plans
    .filter(current)
    .flatMap(({ summary }) => (summary?.status === "met" ? [money(summary.cost, "")] : []));
  const least = Math.min(
    ...plans.filter(current).map(({ summary }) => (summary?.status === "met" ? summary.cost : Infinity)),
  );
  /** @param {Plan} plan */
  function show(plan) {
    const { summary } = plan;
    const approved = plan.id === event.plan;
    const replaced = !approved && plan.approved_at !== null;
    const fits = mayApprove(event, plan);
    const status = approved
      ? badge("Approved", "good")
      : replaced
        ? badge("Replaced")
        : !current(plan)
          ? badge("Request changed")
          : plan.state !== "done" && stateBadge(plan.state);
    return h(
      approved ? "article.plan.approved" : "article.plan",
      { key: plan.id },
      h("header", h("h3", `Plan ${plan.id}`), status),
      h("p.note", describe(plan)),
      isAtWork(plan) && progress(plan),
      plan.error && refusal(plan.error),
      summary &&
        results(
          summary,
          event.plan === null &&
            new Set(costs).size > 1 &&
            current(plan) &&
            summary.status === "met" &&
            summary.cost === least,
        ),
      fits && plan.version !== version && h("p.note", "The portfolio has changed since this plan."),
      plan.approved_at && h("p.note", `Approved by ${plan.approved_by} on ${moment(plan.approved_at, timezone)}`),
      h(
        "div.actions",
        isOperator() && fits && summary && button("Approve", () => approve(event, plan, summary), "primary"),
        isOperator() && isAtWork(plan) && button("Stop", () => send("POST", `/jobs/${plan.job}/cancel`)),
        summary && newTab(url(`/plans/${plan.id}/files/report.html`), "Report"),
      ),
    );
  }
  return h("div.plans", [...plans].reverse().map(show));
}
