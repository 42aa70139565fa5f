// Uploading an order book: first what it would change, or its faults; then, if asked, the change.

import { attempts, field, openDialog, toast } from "./dialog.js";
import { button, counted, fill, h, number, options, shortList } from "./dom.js";
import { dayOf, wall } from "./time.js";

const MODES = [
  ["replace", "The whole book: lines that it lacks are closed"],
  ["add", "Extra orders: nothing is closed"],
  ["fresh", "A new book: lines with no name are new orders"],
];
const UPLOAD_SECONDS = 120;

export function openUpload(api) {
  const [progress, result] = [h("div"), h("div.result", { "aria-live": "polite" })];
  const attempt = attempts(progress);
  // Choosing the same file again, once it is corrected, must count as a change.
  const chooser = h("input", { type: "file", accept: ".csv,.tsv,.txt,.xlsx", onclick: () => (chooser.value = ""), onchange: choose });
  const mode = h("select", { onchange: check }, options(MODES));
  const dialog = openDialog("Upload an order book",
    field("File", chooser, "(.xlsx or CSV)"), field("It holds", mode), progress, result);
  let file;

  async function choose() {
    const [chosen] = chooser.files;
    // A copy, so that what is applied is what was checked.
    if (chosen) file = new File([await chosen.arrayBuffer()], chosen.name);
    check();
  }

  const send = (apply) =>
    api.ask("orders", { body: file, query: { filename: file.name, mode: mode.value, apply }, seconds: UPLOAD_SECONDS });

  async function locked(action) {
    chooser.disabled = mode.disabled = true;
    await attempt(action);
    chooser.disabled = mode.disabled = false;
  }

  function check() {
    if (!file) return;
    fill(result);
    locked(async () => {
      try {
        fill(result, preview(await send(false), apply));
      } catch (error) {
        if (!error.body?.faults) throw error;
        fill(result, faults(error.body));
      }
    }).then(() => mode.focus());
  }

  function apply() {
    locked(async () => {
      await send(true);
      dialog.close();
      toast("The order book is loaded.");
    });
  }
}

function faults({ faults: listed, faults_count }) {
  return [
    h("p.fault", null, `${counted(faults_count, "fault")} found, and nothing was changed. Correct the file and choose it again.`),
    shortList("faults", listed, (fault) => fault, 20),
  ];
}

function preview(upload, apply) {
  if (!upload.changed) return h("p", null, "The plant is already as this file says.");
  const terms = (line) => [number(line.quantity), line.due && `due ${dayOf(wall(line.due))}`, line.priority !== 1 && `priority ${line.priority}`];
  const show = ({ product, change, before, after }) => [
    h(change === "closed" ? "span.tag.bad" : "span.tag", null, change), " ", h("b", null, product), " ", (after ?? before).order, " ",
    [before, after].filter(Boolean).map((line) => terms(line).filter(Boolean).join(", ")).join(" → "),
  ];
  return [
    h("p", null,
      `Order lines: ${number(upload.new_lines)} new, ${number(upload.changed_lines)} changed, ${number(upload.closed_lines)} closed.`,
      upload.changed_products > 0 && ` The iron, times or technology of ${counted(upload.changed_products, "product")} will change.`),
    shortList("lines", upload.lines, show, 8),
    h("div.bar.decide", null, h("b", null, "Nothing is stored yet."), button("Load it", apply, { class: "primary" })),
  ];
}
