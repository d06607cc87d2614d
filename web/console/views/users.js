// Who may sign in, and the tokens of systems.
import { getAll, portfolios, Problem, send, state } from "../api.js";
import { h } from "../dom.js";
import { day, words } from "../format.js";
import { ask, button, dialog, field, form, input, select, tell } from "../forms.js";
import { live, paged } from "../live.js";
import { badge, empty, heading, link, table, toast } from "../widgets.js";

const roles = {
  viewer: "Viewer: reads, and changes nothing",
  operator: "Operator: does everything",
  gateway: "Gateway: sends meter readings",
  member: "Member: sees its own site",
};

/** Twenty characters that are not easily taken for each other. */
function madeUpPassword() {
  const letters = [...crypto.getRandomValues(new Uint8Array(20))].map(
    (byte) => "abcdefghijkmnpqrstuvwxyz23456789"[byte % 32],
  );
  return letters.join("").replace(/(.{5})(?=.)/g, "$1-");
}

/** @param {string} title @param {string} secret */
export function showOnce(title, secret) {
  const box = input("secret", {
    readonly: true,
    value: secret,
    class: "secret",
    "aria-label": title,
    onfocus: () => box.select(),
  });
  setTimeout(() => tell(title, [h("p", "Copy it now. It is not shown again."), box]));
}

/** @param {string} portfolio @param {string} site */
async function memberId(portfolio, site) {
  /** @type {Member[]} */
  const found = portfolio ? await getAll(`/portfolios/${portfolio}/members`, { search: site }) : [];
  const member = found.find((each) => each.site === site);
  if (!member) throw new Problem(422, { detail: `That portfolio has no site “${site}”.` });
  return member.id;
}

/** @param {Portfolio[]} all @param {Member} [member] */
export function newUser(all, member) {
  const role = select("role", roles, member && "member");
  const options = all.map(({ id, name }) => [id, name]);
  const extras = {
    member: h(
      "fieldset",
      field("Portfolio", select("portfolio", options)),
      field("Site", input("site", { required: true, value: member?.site })),
    ),
    gateway: h("fieldset", field("Sends readings for", select("portfolio", [["", "Any portfolio"], ...options]))),
  };
  const showExtras = () =>
    Object.entries(extras).forEach(([name, part]) =>
      Object.assign(part, { hidden: name !== role.value, disabled: name !== role.value }),
    );
  role.onchange = showExtras;
  showExtras();
  const fields = [
    field("Name", input("name", { required: true, value: member?.site })),
    field("Role", role),
    Object.values(extras),
  ];
  ask("New user", fields, "Add user", async ({ name, portfolio, site }) => {
    if (role.value === "gateway") {
      const user = await send("POST", "/users", { name, role: "gateway", portfolio: Number(portfolio) || undefined });
      return showOnce(
        `The token of ${name}`,
        (await send("POST", `/users/${user.id}/tokens`, { name: "first" })).token,
      );
    }
    const password = madeUpPassword();
    await send("POST", "/users", {
      name,
      role: role.value,
      password,
      member: role.value === "member" ? await memberId(portfolio, site.trim()) : undefined,
    });
    showOnce(`The password of ${name}`, password);
  });
}

/** @param {User} user */
function resetPassword({ id, name }) {
  ask(`A new password for ${name}?`, h("p", "The old one stops working."), "Make a new password", async () => {
    const password = madeUpPassword();
    await send("PATCH", `/users/${id}`, { password });
    showOnce(`The password of ${name}`, password);
  });
}

/** @param {Token} token */
function revoke({ id, name }) {
  ask(
    `Revoke ${name}?`,
    h("p", "Whatever uses this token is refused from now on."),
    "Revoke the token",
    () => send("DELETE", `/tokens/${id}`),
    { look: "danger" },
  );
}

/** @param {User} user @param {string} zone */
function tokens({ id, name }, zone) {
  /** @param {Token[]} items */
  const render = (items) =>
    table(items, [
      ["Token", (token) => token.name, "wraps"],
      ["Made", (token) => day(token.created_at, zone)],
      ["", (token) => (token.revoked ? badge("Revoked") : button("Revoke", () => revoke(token), "quiet")), "buttons"],
    ]);
  /** @param {Record<string, string>} values */
  const make = async (values) =>
    showOnce(`The token ${values.name}`, (await send("POST", `/users/${id}/tokens`, values)).token);
  const purpose = field("A new token, for", input("name", { required: true, placeholder: "Billing system" }));
  dialog(`Tokens of ${name}`, (close) => [
    paged(`/users/${id}/tokens`, {}, render, empty("No tokens", "With one, another system acts as this user.")),
    form(purpose, "Make token", make, { beside: button("Close", close) }),
  ]);
}

/** @param {User} user */
const toggle = ({ id, name, disabled }) =>
  send("PATCH", `/users/${id}`, { disabled: !disabled }).then(() =>
    toast(`${name} is ${disabled ? "enabled" : "disabled"}.`),
  );

/** @param {Portfolio[]} all */
function render(all) {
  const zone = all[0]?.timezone ?? "UTC";
  /** @param {User} user */
  const actions = (user) => [
    button("Tokens", () => tokens(user, zone), "quiet"),
    user.name !== state.session?.name && [
      user.role !== "gateway" && button("New password", () => resetPassword(user), "quiet"),
      button(user.disabled ? "Enable" : "Disable", () => toggle(user), "quiet"),
    ],
  ];
  /** @param {User[]} items */
  const list = (items) =>
    table(items, [
      ["Name", (user) => user.name, "wraps"],
      ["Role", (user) => (user.member ? link(`/members/${user.member}`, "Member") : words(user.role))],
      ["State", (user) => (user.disabled ? badge("Disabled") : badge("Active", "good"))],
      ["Added", (user) => day(user.created_at, zone)],
      ["", actions, "buttons"],
    ]);
  return [
    heading(
      "Users",
      "People and systems that may sign in",
      button("New user", () => newUser(all), "primary"),
    ),
    h("section", paged("/users", {}, list, null)),
  ];
}

export const users = () => live("users", portfolios, render);
