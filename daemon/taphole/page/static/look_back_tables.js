// The report's tables. A figure that is assumed says so beside it.

import { counted, groupBy, h, number } from "./dom.js";
import { dayAndTimeOf, dayOf, timeOf, wall } from "./time.js";

const MOST_ROWS = 400;
const BASES = { first: "first plan of the shift", replanned: "planned as replanned" };
const ENDS = { announced: "end assumed", assumed: "end assumed", open: "still down" };

export const figure = (value) => (value === null ? "—" : number(value));
const day = (written) => dayOf(wall(written));
const remarks = (...words) => words.filter(Boolean).join(", ");

/** A heading that begins with # is over figures. */
function table(headings, rows) {
  const cell = (tag, content, place) => h(headings[place].startsWith("#") ? `${tag}.amount` : tag, tag === "th" ? { scope: "col" } : null, content);
  return h("div.scrolls", null,
    h("table", null,
      h("thead", null, h("tr", null, headings.map((words, place) => cell("th", words.replace("#", ""), place)))),
      h("tbody", null, rows.slice(0, MOST_ROWS).map((cells) => h("tr", null, cells.map((content, place) => cell("td", content, place)))))),
    rows.length > MOST_ROWS && h("p.quiet", null, `${number(rows.length - MOST_ROWS)} more rows are in the workbook.`));
}

const OUTPUT = ["Machine", "#Planned", "#Actual", "#Difference", "#Stopped, min"];

function output({ machine, unit, planned, actual, stopped_min, open }) {
  const gap = planned === null || actual === null || open ? null : Math.round(actual - planned);
  const difference = gap < 0 ? h("b.short", null, `−${number(-gap)}`) : gap > 0 ? `+${number(gap)}` : figure(gap);
  return [unit === "kg" ? `${machine}, kg` : machine, figure(planned), figure(actual), difference, stopped_min ? number(stopped_min) : ""];
}

export const machinesTable = ({ machines }) => table(OUTPUT, machines.map(output));

export function shiftsTable({ shifts }) {
  const when = (row) => `${day(row.day)}, ${row.shift ? `${row.shift} ` : ""}${timeOf(wall(row.begins))}–${timeOf(wall(row.ends))}`;
  const rows = [...groupBy(shifts, when)].flatMap(([name, own]) => own.map((row, place) => [
    !place && h("b", null, name),
    ...output(row),
    remarks(row.planned_by ? BASES[row.planned_by] : "no plan", row.actual === null && row.planned !== 0 && "no count",
      row.assumed && "actual assumed", row.open && "counts still due"),
  ]));
  return table(["Shift", ...OUTPUT, "Remarks"], rows);
}

export const ironTable = ({ iron_days }) => table(
  ["Day", "#Planned", "#Melted", "#Used", "#Pigged", "Assumed"],
  iron_days.map((row) => [day(row.day), [row.planned_kg, row.melted_kg, row.used_kg, row.pigged_kg].map(figure),
    remarks(row.assumed_used_kg && `${number(row.assumed_used_kg)} used`, row.assumed_heats_kg && `${number(row.assumed_heats_kg)} melted`)].flat()));

export const scrapTable = ({ scrap }) => table(
  ["Product", "#Made", "#Scrapped", "#In store", "#Reworked"],
  scrap.map((row) => [row.product, ...[row.made, row.scrapped, row.in_store, row.reworked].map(figure)]));

export const stopsTable = ({ stops }) => table(
  ["Machine", "From", "Reason", "#Minutes", "Remarks"],
  stops.map((row) => [row.machine, dayAndTimeOf(wall(row.begins)), row.reason ?? "Not given", number(row.minutes), ENDS[row.end]]));

export const ordersTable = (orders) => table(
  ["Order", "Product", "Pour by", "Outcome"],
  orders.map((row) => [row.order ?? "—", row.product, day(row.pour_by), [
    row.on_time ? "On time" : [h("b.short", null, "Late"), `, ${counted(row.missing_moulds, "mould")} short`],
    row.finished && `, finished ${day(row.finished)}`,
    row.assumed && ", pours assumed",
  ]]));
