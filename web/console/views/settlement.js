// The baseline, settling an event, and its statements.
import { isOperator, send, url } from "../api.js";
import { h } from "../dom.js";
import { refusal } from "../faults.js";
import { count, kwh, moment, money, number, percent, words } from "../format.js";
import { ask, button, field, input, select } from "../forms.js";
import { paged } from "../live.js";
import { showStatement, statusOf } from "../member/statements.js";
import {
  badge,
  card,
  empty,
  figure,
  isAtWork,
  link,
  newTab,
  progress,
  stateBadge,
  table,
  toast,
  warnings,
} from "../widgets.js";

/** @type {Record<string, string>} */
export const baselines = {
  auto: "Whichever errs least on earlier days",
  "ten-of-ten": "Mean of the last ten like days",
  middle: "Those days without the highest and lowest",
  high: "The higher half of those days",
  regression: "Regression on the time of the week",
  control: "Moved by a control group",
  "meter-before": "The hour before the event",
  plan: "The plan's forecast",
};

const schemes = {
  contract: "Each member's contract",
  single: "One price for all",
  cluster: "A price for each group of like members",
  classified: "The price of a member's predicted group",
  rated: "A price for each rate",
  "rate-group": "The best contract price of the same rate",
  v2g: "The contract, and a price for cars",
};

/** @param {FlexEvent} event */
export function recordBaseline(event) {
  const fields = [
    h(
      "p",
      "A baseline is what the meters would have shown without the event. Record the one that the buyer has agreed to.",
    ),
    field("Baseline", select("method", baselines, event.baseline)),
    field(
      "Approved by",
      input("approved_by", { required: true, value: event.baseline_approved_by ?? event.buyer }),
      "Who agreed, on the buyer's side",
    ),
  ];
  ask("The buyer's approval", fields, "Record", (values) =>
    send("POST", `/requests/${event.id}/baseline`, values).then(() => toast("The approval is recorded.")),
  );
}

/** @param {FlexEvent} event */
export function settle(event) {
  const again = event.settlement !== null;
  const usual = again ? "As before" : baselines.auto;
  const others = Object.entries(baselines).filter(([, label]) => label !== usual);
  const fields = [
    h(
      "p",
      again
        ? "This uses the readings as they are now. Members are paid only the difference, which may be negative."
        : "Each member is measured, rated and paid. Readings that come later can be settled again.",
    ),
    field("Pay by", select("scheme", again ? { "": "As before", ...schemes } : schemes)),
    event.baseline
      ? h("p.note", `The buyer has approved the baseline: ${baselines[event.baseline].toLowerCase()}.`)
      : field("Baseline", select("baseline", [["", usual], ...others])),
  ];
  ask(again ? "Settle again" : "Settle the event", fields, "Settle and pay", async ({ scheme, baseline }) => {
    await send("POST", `/requests/${event.id}/settlements`, {
      scheme: scheme || undefined,
      baseline: baseline || undefined,
    });
    location.hash = `/events/${event.id}`;
  });
}

/** @param {SettlementSummary} summary */
function outcome({
  total,
  currency,
  scheme,
  baseline,
  delivered_kwh,
  delivered_low_kwh: low,
  delivered_high_kwh: high,
  ...rest
}) {
  return [
    h(
      "dl.figures",
      figure("Paid in all", money(total, currency), `By the scheme ${scheme}`),
      figure("Delivered", kwh(delivered_kwh), low !== null && `Likely ${number(low, 1)} to ${kwh(high)}`),
      figure(
        "Of the plan",
        percent(rest.planned_kwh > 0 ? delivered_kwh / rest.planned_kwh : null),
        `Rebound ${kwh(rest.rebound_kwh)}`,
      ),
      figure(
        "Measured",
        count(rest.measured, "member"),
        rest.flagged > 0 ? `${number(rest.flagged)} could not be` : `By the baseline ${baseline}`,
        rest.flagged > 0 ? "bad" : "plain",
      ),
    ),
    warnings(rest.warnings),
  ];
}

/** @param {FlexEvent} event @param {Settlement[]} settlements Newest first. @param {string} zone */
export function settlementCard(event, settlements, zone) {
  const [newest] = settlements;
  const latest = settlements.find(({ summary }) => summary);
  const runs = () =>
    table(settlements, [
      ["Readings as of", (each) => moment(each.as_of, zone)],
      ["State", (each) => stateBadge(each.state)],
      ["Scheme", ({ summary }) => summary && words(summary.scheme)],
      ["Baseline", ({ summary }) => summary && words(summary.baseline)],
      ["Paid then", ({ summary }) => summary && money(summary.amount, summary.currency), "number"],
    ]);
  return card(
    "Settlement",
    [
      isAtWork(newest) && progress(newest),
      newest.error && refusal(newest.error),
      latest?.summary && outcome(latest.summary),
      settlements.length > 1 && runs(),
    ],
    latest && [
      newTab(url(`/settlements/${latest.id}/files/report.html`), "Report"),
      h(
        "a.button",
        { href: url(`/settlements/${latest.id}/files/payments.csv`), download: `payments-${latest.id}.csv` },
        "Payments as CSV",
      ),
      isOperator() && !isAtWork(newest) && button("Settle again", () => settle(event)),
    ],
  );
}

/** @param {FlexEvent} event @param {string} zone */
export function statementsOf({ settlement }, zone) {
  const nothing = empty("No statements", "Each member that was called gets one when the event is settled.");
  /** @param {Statement[]} items */
  const render = (items) =>
    table(items, [
      ["Member", (each) => link(`/members/${each.member}`, each.site), "wraps"],
      ["Status", (each) => badge(words(each.status), statusOf(each) ? "warn" : "good")],
      ["Asked", (each) => kwh(each.requested_kwh), "number"],
      ["Delivered", (each) => kwh(each.delivered_kwh), "number"],
      ["Due now", (each) => money(each.amount, each.currency), "number"],
      ["In all", (each) => money(each.total, each.currency), "number"],
      ["", (each) => button("Details", () => showStatement(each, zone), "quiet"), "buttons"],
    ]);
  return settlement === null ? nothing : paged(`/settlements/${settlement}/statements`, {}, render, nothing);
}
