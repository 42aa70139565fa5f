// What loading an order book would change, shown before anything is stored.

import { field } from "./dialog.js";
import { button, counted, h, number, sentence, shortList } from "./dom.js";
import { dayOf, wall } from "./time.js";

/** `verb` begins the button that calls `apply`. */
export function preview(upload, verb, apply) {
  const warnings = upload.warnings.map((warning) => h("p.caution", null, sentence(warning)));
  const read = upload.read && whatWasRead(upload.read);
  const left = upload.left_to_events > 0 && h("p.quiet", null,
    `Lines that stay as an event added or changed them, unlike this book: ${number(upload.left_to_events)}. To drop one, list it with a quantity of 0.`);
  if (!upload.changed) return [h("p", null, "This would change nothing."), warnings, left, read];
  const go = button(`${verb} it`, apply, { class: upload.sweeping ? "danger" : "primary", disabled: upload.sweeping });
  return [
    h("p", null,
      `Order lines: ${number(upload.new_lines)} new, ${number(upload.changed_lines)} changed, ${number(upload.closed_lines)} closed.`,
      upload.changed_products > 0 && ` The iron, times or technology of ${counted(upload.changed_products, "product")} will change.`),
    warnings,
    upload.sweeping && assent(upload, go),
    left,
    read,
    shortList("lines", upload.lines, lineChange, 8),
    h("div.bar.decide", null, h("b", null, "Nothing is stored yet."), go),
  ];
}

/** Typing the number cannot be done without reading it, as a second click can. */
function assent({ unfinished_closed, read }, go) {
  const typed = h("input", { inputmode: "numeric", autocomplete: "off", oninput: () => {
    go.disabled = typed.value.replace(/[\s,.]/g, "") !== String(unfinished_closed);
  } });
  return h("div.fault", null,
    h("p", null, "That is much of the book.", read && " If the file holds only extra orders, choose that above."),
    field(`To close ${counted(unfinished_closed, "unfinished line")}, type that number`, typed));
}

function lineChange({ product, change, before, after }) {
  const terms = (line) => [number(line.quantity), line.due && `due ${dayOf(wall(line.due))}`, line.priority !== 1 && `priority ${line.priority}`];
  return [
    h(change === "closed" ? "span.tag.bad" : "span.tag", null, change), " ", h("b", null, product), " ", (after ?? before).order, " ",
    [before, after].filter(Boolean).map((line) => terms(line).filter(Boolean).join(", ")).join(" → "),
  ];
}

function whatWasRead({ sheet, unused_sheets, rows, columns, unused_columns, notes }) {
  const used = columns.map(({ heading, column, guessed }) => (heading === column ? heading : `${heading} as ${column}${guessed ? " (a guess)" : ""}`));
  const entry = (name, words) => words.length > 0 && [h("dt", null, name), h("dd", null, words.join(", "))];
  return h("dl.read", null,
    entry("Read", [counted(rows, "row") + (sheet === null ? "" : ` of sheet “${sheet}”`)]),
    entry("Columns used", used),
    entry("Columns not used", unused_columns),
    entry("Sheets not used", unused_sheets),
    notes.map((note) => entry("Note", [sentence(note)])));
}
