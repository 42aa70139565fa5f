// Uploading an order book: first what it would change, or its faults; then, if asked, the change.

import { attempts, field, openDialog, toast } from "./dialog.js";
import { counted, fill, h, options, shortList } from "./dom.js";
import { preview } from "./preview.js";

const MODES = [
  ["replace", "The whole book: lines that it lacks are closed"],
  ["add", "Extra orders: nothing is closed"],
  ["fresh", "A new book: lines with no name are new orders"],
];
export const QUANTITIES = { total: "Each line's total, with what is made already", open: "What is still to be poured" };
export const usualQuantities = (plan) => (plan.lists_open ? "open" : "total");
export const UPLOAD_SECONDS = 120;

export function openUpload(api, plan) {
  const [progress, result] = [h("div"), h("div.result", { "aria-live": "polite" })];
  const attempt = attempts(progress);
  // Choosing the same file again, once it is corrected, must count as a change.
  const chooser = h("input", { type: "file", accept: ".csv,.tsv,.txt,.xlsx", onclick: () => (chooser.value = ""), onchange: choose });
  const mode = h("select", { onchange: check }, options(MODES));
  const quantities = h("select", { onchange: check }, options(Object.entries(QUANTITIES), usualQuantities(plan)));
  const dialog = openDialog("Upload an order book",
    field("File", chooser, "(.xlsx or CSV)"), field("It holds", mode), field("Its quantities are", quantities), progress, result);
  let file;

  async function choose() {
    const [chosen] = chooser.files;
    // A copy, so that what is applied is what was checked.
    if (chosen) file = new File([await chosen.arrayBuffer()], chosen.name);
    check();
  }

  const send = (apply) =>
    api.ask("orders", { body: file, query: { filename: file.name, mode: mode.value, quantities: quantities.value, apply }, seconds: UPLOAD_SECONDS });

  async function locked(action) {
    chooser.disabled = mode.disabled = quantities.disabled = true;
    await attempt(action);
    chooser.disabled = mode.disabled = quantities.disabled = false;
  }

  function check() {
    if (!file) return;
    fill(result);
    locked(async () => {
      try {
        fill(result, preview(await send(false), "Load", apply));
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
      toast("Loaded. The old book is kept.");
    });
  }
}

function faults({ faults: listed, faults_count }) {
  return [
    h("p.fault", null, `${counted(faults_count, "fault")} found, and nothing was changed. Correct the file and choose it again.`),
    shortList("faults", listed, (fault) => fault, 20),
  ];
}
