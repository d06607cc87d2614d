// Uploading a portfolio, a new version of one, or readings.
import { Problem, send } from "../api.js";
import { h, icon, patch } from "../dom.js";
import { count, size } from "../format.js";
import { ask, button, choice, field, input, more, row, select, tell } from "../forms.js";
import { toast } from "../widgets.js";

/**
 * The files of a dropped folder, or a dropped file.
 * @param {FileSystemEntry} entry @returns {Promise<File[]>}
 */
async function filesIn(entry, depth = 0) {
  if (entry.isFile)
    return [await new Promise((done, fail) => /** @type {FileSystemFileEntry} */ (entry).file(done, fail))];
  if (depth > 0) return [];
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  /** @type {File[]} */
  const files = [];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((done, fail) => reader.readEntries(done, fail));
    if (batch.length === 0) return files;
    for (const each of batch) files.push(...(await filesIn(each, 1)));
  }
}

/**
 * A file that is chosen again takes the place of its namesake, so one mended table need not bring the others.
 * @param {string} advice @param {boolean} folders
 */
export function filePicker(advice, folders) {
  /** @type {Map<string, File>} */
  const chosen = new Map();
  const list = h("ul.files");
  /** @param {File} file */
  const item = ({ name, size: bytes }) =>
    h(
      "li",
      { key: name },
      h("span", name),
      h("span.note", size(bytes)),
      button("Remove", () => (chosen.delete(name), add([])), "quiet"),
    );
  /** @param {File[]} files */
  function add(files) {
    for (const file of files)
      if (!/^(\.|~\$)/.test(file.name) && file.webkitRelativePath.split("/").length <= 2) chosen.set(file.name, file);
    patch(list, [...chosen.values()].sort((a, b) => a.name.localeCompare(b.name)).map(item));
  }
  /** @param {string} label @param {Record<string, unknown>} attributes */
  function chooser(label, attributes) {
    const control = input("", { type: "file", hidden: true, ...attributes });
    control.onchange = () => (add([...(control.files ?? [])]), (control.value = ""));
    return [control, button(label, () => control.click())];
  }
  const buttons = h(
    "div.actions",
    chooser("Choose files", { multiple: true }),
    folders && chooser("Choose a folder", { webkitdirectory: true }),
  );
  const zone = h("div.drop", icon("upload"), h("p", advice), buttons);
  zone.ondragover = (event) => (event.preventDefault(), zone.classList.add("over"));
  zone.ondragleave = () => zone.classList.remove("over");
  zone.ondrop = async (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    const entries = [...(event.dataTransfer?.items ?? [])].flatMap((each) => each.webkitGetAsEntry() ?? []);
    add((await Promise.all(entries.map((entry) => filesIn(entry)))).flat());
  };
  async function read() {
    if (chosen.size === 0) throw new Problem(422, { detail: "Choose at least one file." });
    return Promise.all([...chosen.values()].map(unchanged));
  }
  return {
    element: h("div", zone, list),
    read,
  };
}

/**
 * A browser cannot read a file that was saved again after it was chosen.
 * @param {File} file
 */
export async function unchanged(file) {
  const readable = await file
    .slice(0, 1)
    .arrayBuffer()
    .then(
      () => true,
      () => false,
    );
  if (!readable) throw new Problem(422, { detail: `${file.name} has changed since it was chosen. Choose it again.` });
  return file;
}

/** @param {File[]} files */
export function formOf(files) {
  const data = new FormData();
  for (const file of files) data.append("files", file, file.name);
  return data;
}

export function newPortfolio() {
  const picker = filePicker("Drop a folder of tables with its portfolio.toml, or one workbook.", true);
  const fields = [
    field("Name", input("name", { required: true })),
    picker.element,
    h(
      "p.note",
      h("code", "flexor example"),
      " writes a folder to start from. Readings and requests are added afterwards.",
    ),
  ];
  ask(
    "New portfolio",
    fields,
    "Check and upload",
    async ({ name }) => {
      const data = formOf(await picker.read());
      data.append("name", name);
      const made = await send("POST", "/portfolios", data);
      toast(`Uploaded ${count(made.devices, "device")} at ${count(made.sites, "site")}.`);
      location.hash = `/portfolios/${made.id}`;
    },
    { size: "wide" },
  );
}

/** @param {Portfolio} portfolio */
export function newVersion({ id }) {
  const picker = filePicker("Drop the tables that have changed, such as tomorrow's series.csv.", true);
  const fields = [picker.element, choice("whole", "These are the whole portfolio: keep no earlier file")];
  ask(
    "New version",
    fields,
    "Check and upload",
    async ({ whole }) => {
      const made = await send("POST", `/portfolios/${id}/versions`, formOf(await picker.read()), {
        whole: whole && true,
      });
      toast(`Version ${made.version} is in use.`);
    },
    { size: "wide" },
  );
}

/** @param {Portfolio} portfolio */
export function uploadReadings({ id, timezone }) {
  const picker = filePicker(
    "Drop meter exports: tables, workbooks, NEM12 or Green Button. A later reading corrects an earlier one.",
    false,
  );
  const units = [["", "As the file says"], ...["W", "kW", "MW", "Wh", "kWh", "MWh"].map((unit) => [unit, unit])];
  const stamps = {
    "": "As the file says",
    start: "The start of its interval",
    end: "The end of its interval",
    register: "A reading of the register",
  };
  const fields = [
    picker.element,
    more(
      "Where a file does not say",
      row(field("Unit", select("unit", units)), field("A time marks", select("stamp", stamps))),
      row(
        field("Time zone", input("timezone", { placeholder: timezone })),
        field("Site", input("site"), "For a file of one meter"),
      ),
    ),
  ];
  /** @param {Record<string, string>} values */
  async function upload(values) {
    const { readings, meters, warnings } = await send(
      "POST",
      `/portfolios/${id}/readings`,
      formOf(await picker.read()),
      values,
    );
    const doubts =
      warnings.length > 0 &&
      h(
        "ul.note",
        warnings.map((/** @type {string} */ text) => h("li", text)),
      );
    setTimeout(() =>
      tell("The readings are stored", [h("p", `${count(readings, "reading")} of ${count(meters, "meter")}.`), doubts]),
    );
  }
  ask("Upload readings", fields, "Upload", upload, { size: "wide" });
}
