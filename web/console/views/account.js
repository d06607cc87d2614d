// Signing in, and one's own password.
import { Problem, send } from "../api.js";
import { h } from "../dom.js";
import { ask, field, form, input } from "../forms.js";
import { toast } from "../widgets.js";

/** @param {(session: Session) => Promise<void>} enter @param {string} notice */
export function signIn(enter, notice) {
  document.title = "Sign in · Flexor";
  const fields = [
    field("Name", input("name", { required: true, autocomplete: "username", autocapitalize: "none" })),
    field("Password", input("password", { required: true, type: "password", autocomplete: "current-password" })),
  ];
  return h(
    "main.gate",
    h("p.logo", h("img", { src: "icon.svg", alt: "" }), "Flexor"),
    h(
      "section",
      h("h1", "Sign in"),
      notice && h("p.stale", { role: "alert" }, notice),
      form(fields, "Sign in", (values) => send("POST", "/session", values).then(enter)),
    ),
    h(
      "p.note",
      "Your operator gives you a name and a password. The server prints the first operator's when it starts.",
    ),
  );
}

function passwordFields() {
  /** @param {string} name @param {string} autocomplete */
  const secret = (name, autocomplete) => input(name, { required: true, type: "password", autocomplete });
  return [
    field("Current password", secret("password", "current-password")),
    field("New password", secret("new_password", "new-password"), "At least 12 characters"),
    field("New password again", secret("again", "new-password")),
  ];
}

/** @param {Record<string, string>} values */
async function savePassword({ password, new_password, again }) {
  if (again !== new_password) throw new Problem(422, { detail: "The two new passwords differ." });
  await send("PUT", "/session/password", { password, new_password });
  toast("Your password is changed.");
}

export const changePassword = () => ask("Change your password", passwordFields(), "Change password", savePassword);
