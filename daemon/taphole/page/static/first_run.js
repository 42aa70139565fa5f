// The first screen of a daemon that has no plant: two files, what each column of the book holds, and then the start.

import { ask } from "./api.js";
import { attempts, field } from "./dialog.js";
import { button, counted, fill, h, options, shortList } from "./dom.js";

const SECONDS = 120;
const NEEDED = {
  product: "Product code",
  technology: "Technology, or moulding line",
  iron_kg: "Iron in one mould",
  moulding_min: "Time to make one mould",
  quantity: "Quantity ordered",
};
const STAND_INS = { line: "technology", casting_kg: "iron_kg" };
const OTHERS = {
  order: "Order number",
  due: "Due date",
  priority: "Priority",
  grade: "Iron grade",
  line: "Moulding line",
  crew: "Crew",
  machines: "Machines that can make it",
  changeover_min: "Pattern change time",
  cavities: "Castings in one mould",
  scrap_pct: "Scrap, %",
  casting_kg: "Weight of one casting",
  yield_pct: "Yield, %",
  cooling_h: "Cooling hours",
  lead_days: "Days from pouring to shipping",
  not_before: "Earliest date",
  status: "Order status",
  weight_unit: "Unit of the weights",
  time_unit: "Unit of the times",
};

/** The page moves on by itself once it finds the plant. */
export function firstRun() {
  const [progress, result] = [h("div"), h("div.steps", { "aria-live": "polite" })];
  const attempt = attempts(progress);
  const files = {};
  // A Map, since a heading may be any text.
  let matches = new Map();
  let download;
  const form = h("fieldset.plain.steps", null,
    h("div.fields", null,
      field("Plant file", chooser("plant_file", ".toml"), "(.toml)"),
      field("Order book", chooser("order_book", ".csv,.tsv,.txt,.xlsx"), "(.xlsx or CSV)")),
    result, progress);
  return h("div.first-run.steps", null,
    h("link", { rel: "stylesheet", href: "static/first_run.css" }),
    h("p", null, "Choose a plant file, which lists your machines, furnaces and shifts, and your order book as it is exported. ",
      h("code", null, "taphole init"), " writes one of each to start from."),
    form);

  function chooser(part, accept) {
    // Choosing the same file again, once it is corrected, must count as a change.
    const input = h("input", { type: "file", accept, onclick: () => (input.value = ""), onchange: choose });
    function choose() {
      const [file] = input.files;
      if (!file) return;
      if (part === "order_book" && file.name !== files[part]?.name) matches = new Map();
      files[part] = { name: file.name, base64: base64(file) };
      send(false);
    }
    return input;
  }

  async function send(apply) {
    if (!(files.plant_file && files.order_book)) return;
    const focused = document.activeElement?.dataset.key;
    form.disabled = true;
    await attempt(async () => {
      const body = { matches: Object.fromEntries(matches) };
      for (const [part, file] of Object.entries(files)) body[part] = { name: file.name, base64: await file.base64 };
      try {
        show(await ask("api/plants", { body, query: { apply }, seconds: SECONDS }));
      } catch (error) {
        if (error.body?.faults) return show(error.body);
        // What is shown may be of another file, so it must not be started.
        if (!apply) fill(result, h("div", null, button("Try again", () => send(false))));
        throw error;
      }
    });
    form.disabled = false;
    if (focused) [...result.querySelectorAll("select")].find((select) => select.dataset.key === focused)?.focus();
  }

  function show(found) {
    if (found.applied) return fill(result, h("p", null, `${found.plant} is loaded. Its first plan is being made…`));
    const remarks = (kind, key, listed) => listed.length > 0 && h(kind, null, shortList(key, listed, (each) => each));
    const read = new Set(found.columns.map(({ column }) => STAND_INS[column] ?? column));
    const lacking = found.columns.length && found.faults_count ? Object.keys(NEEDED).filter((column) => !read.has(column)) : [];
    fill(result,
      found.columns.length > 0 && columns(found, lacking),
      // Each lacking column is one fault, and the table names those already.
      found.faults_count > lacking.length && h("div.fault", null,
        h("p", null, h("b", null, `${counted(found.faults_count, "fault")} found.`),
          found.columns.length ? " Match the columns above, or correct the file and choose it again." : " Correct the file and choose it again."),
        shortList("faults", found.faults, (fault) => fault)),
      remarks("div.caution", "warnings", found.warnings),
      remarks("div.quiet", "notes", found.notes),
      !found.faults_count && h("div.bar", null,
        h("p", null, h("b", null, found.plant), `: ${counted(found.lines, "order line")} of ${counted(found.products, "product")}.`),
        matches.size > 0 && saveLink(found.plant_file),
        button("Start planning", () => send(true), { class: "primary" })));
  }

  function columns(found, lacking) {
    const row = ({ heading, examples, column, guessed }, index) => h("tr", null,
      h("th", { scope: "row" }, heading),
      h("td.quiet", null, examples.join(" · ")),
      h("td", null,
        h("select", { "aria-label": `${heading} holds`, "data-key": `column-${index}`, class: !column && "unread", onchange: (event) => match(found, heading, event.target.value) },
          options([["", "Not read"]], column ?? ""),
          h("optgroup", { label: "Needed" }, options(Object.entries(NEEDED), column)),
          h("optgroup", { label: "If you have it" }, options(Object.entries(OTHERS), column))),
        guessed && h("span.quiet", null, " guessed")));
    return h("section.steps", null,
      h("h3", null, "What does each column hold?"),
      lacking.length > 0 && h("p.caution", null, `Still to match: ${lacking.map((column) => NEEDED[column]).join("; ")}.`),
      h("table", null,
        h("thead", null, h("tr", null, ["Heading", "For example", "It holds"].map((words) => h("th.quiet", { scope: "col" }, words)))),
        h("tbody", null, found.columns.map(row))));
  }

  function match(found, heading, column) {
    for (const other of found.columns) if (column && other.column === column) matches.set(other.heading, null);
    matches.set(heading, column || null);
    send(false);
  }

  function saveLink(text) {
    URL.revokeObjectURL(download);
    download = URL.createObjectURL(new Blob([text], { type: "application/toml" }));
    return h("a.button", { href: download, download: "plant.toml" }, "Save the plant file with these matches");
  }
}

const base64 = (file) => new Promise((resolve, reject) => {
  const reader = new FileReader();
  reader.onload = () => resolve(reader.result.split(",")[1] ?? "");
  reader.onerror = () => reject(reader.error);
  reader.readAsDataURL(file);
});
