// Numbers and times as people read them. A time is always in a portfolio's zone, never in the browser's.
import { now } from "./api.js";

export const absent = "–";
const unbrokenDash = "\u2060–\u2060";

/** @param {number | null | undefined} value */
export function number(value, decimals = 0) {
  if (value === null || value === undefined) return absent;
  const text = value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  return /^-[0.]*$/.test(text) ? text.slice(1) : text;
}

/** @param {string} unit @returns {(value: number | null | undefined) => string} */
const inUnit = (unit) => (value) =>
  typeof value === "number"
    ? `${number(value, Math.abs(value) < 10 ? 2 : Math.abs(value) < 1000 ? 1 : 0)}\u00a0${unit}`
    : absent;
export const kw = inUnit("kW");
export const kwh = inUnit("kWh");

/** @param {number | null | undefined} share */
export const percent = (share, decimals = 0) =>
  typeof share === "number" ? `${number(100 * share, decimals)}\u00a0%` : absent;

/**
 * An amount that is text keeps its digits.
 * @param {string | number} amount @param {string} currency
 */
export const money = (amount, currency) =>
  `${typeof amount === "number" ? number(amount, 2) : amount}\u00a0${currency}`;

/** @param {number} n @param {string} noun */
export const count = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;

/** @param {string} name */
export const words = (name) => name.charAt(0).toUpperCase() + name.slice(1).replace(/_/g, " ");

/** @param {number} bytes */
export const size = (bytes) => (bytes < 1e6 ? `${number(Math.ceil(bytes / 1e3))} kB` : `${number(bytes / 1e6, 1)} MB`);

/** @type {Map<string, Intl.DateTimeFormat>} */
const calendars = new Map();

/**
 * The wall clock, as `2026-04-15T18:00`.
 * @param {string | number} time @param {string} timeZone
 */
export function local(time, timeZone) {
  const two = "2-digit";
  const calendar =
    calendars.get(timeZone) ??
    new Intl.DateTimeFormat("en", {
      timeZone,
      year: "numeric",
      month: two,
      day: two,
      hour: two,
      minute: two,
      hourCycle: "h23",
    });
  calendars.set(timeZone, calendar);
  const parts = Object.fromEntries(calendar.formatToParts(new Date(time)).map(({ type, value }) => [type, value]));
  return `${parts.year}-${parts.month}-${parts.day}T${parts.hour}:${parts.minute}`;
}

/** @param {string | number} time @param {string} zone */
export const hour = (time, zone) => local(time, zone).slice(11);

/**
 * `Wed 15 Apr`, with the year if it is not this one.
 * @param {string | number} time @param {string} zone
 */
export function day(time, zone) {
  const [weekday, date, month, year] = new Date(`${local(time, zone)}Z`).toUTCString().split(/,? /);
  return `${weekday} ${Number(date)} ${month}${local(now(), zone).startsWith(year) ? "" : ` ${year}`}`;
}

/** @param {string | number | null} time @param {string} zone */
export const moment = (time, zone) => (time === null ? absent : `${day(time, zone)}, ${hour(time, zone)}`);

/** @param {{start: string, end: string}} times @param {string} zone */
export function span({ start, end }, zone) {
  const oneDay = day(start, zone) === day(Date.parse(end) - 1, zone);
  return oneDay
    ? `${moment(start, zone)}${unbrokenDash}${hour(end, zone)}`
    : `${moment(start, zone)} to ${moment(end, zone)}`;
}

/**
 * `in 2 h 15 min` or `3 days ago`, by the service's clock.
 * @param {string} time
 */
export function fromNow(time) {
  const ahead = Math.round((Date.parse(time) - now()) / 60000);
  const minutes = Math.abs(ahead);
  if (minutes === 0) return "now";
  const hours = [minutes >= 60 && `${Math.floor(minutes / 60)} h`, minutes % 60 > 0 && `${minutes % 60} min`];
  const length = minutes >= 2880 ? count(Math.round(minutes / 1440), "day") : hours.filter(Boolean).join(" ");
  return ahead > 0 ? `in ${length}` : `${length} ago`;
}

/** @type {Record<string, string>} */
export const needs = {
  reduce: "Reduce by",
  increase: "Increase by",
  limit_increase: "Rise by at most",
  limit_reduce: "Fall by at most",
  max_import: "Import at most",
  max_export: "Export at most",
};

/**
 * What an event asks, in a few words.
 * @param {FlexEvent} event
 */
export function asked({ rows }) {
  const [{ need, kw: power, zone }] = rows;
  return `${needs[need]} ${kw(power)}${zone ? ` in ${zone}` : ""}${rows.length > 1 ? `, and ${number(rows.length - 1)} more` : ""}`;
}

/** @param {{name: string | null}} event @param {number} id */
export const eventName = ({ name }, id) => name || `Event ${id}`;
