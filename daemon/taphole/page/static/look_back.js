// The report on days gone by, laid out for a screen and for the morning meeting's paper.

import { address } from "./cards.js";
import { button, byId, counted, fill, h, number } from "./dom.js";
import { ironChart, outputChart, stopsChart } from "./look_back_charts.js";
import { figure, ironTable, machinesTable, ordersTable, scrapTable, shiftsTable, stopsTable } from "./look_back_tables.js";
import { dayAndTimeOf, dayOf, wall } from "./time.js";

const DAY_MS = 86_400_000;
const dated = (day) => `${dayOf(wall(day))} ${day.slice(0, 4)}`;

/** The days are in the address, so a report can be bookmarked or sent on. `lost` is told of a 401. */
export async function showLookBack(api, query, lost) {
  document.body.dataset.layout = "report";
  fill(byId("title"), h("a", { href: address({ plant: api.name }) }, `‹ ${api.name}`));
  byId("waiting").hidden = true;
  const holder = h("main.look-back", null, h("p", null, "Working out the report…"));
  document.body.append(holder);
  await new Promise((onload) => document.head.append(h("link", { rel: "stylesheet", href: "static/look_back.css", onload, onerror: onload })));
  const asked = Object.fromEntries(["from", "to"].filter((name) => query.get(name)).map((name) => [name, query.get(name)]));
  try {
    draw(holder, api, await api.ask("report", { query: asked, seconds: 120 }));
  } catch (error) {
    if (error.status === undefined) throw error;
    if (error.status === 401) return lost(error).then(() => location.reload());
    fill(holder, chooser(api, asked), h("p.fault", { role: "alert" }, error.message));
  }
}

function chooser(api, { from, to }, report) {
  const reportOn = (days) => address({ plant: api.name }, { view: "report", ...days });
  const [first, last] = [from, to].map((value) => h("input", { type: "date", value, required: true }));
  const onsubmit = (event) => {
    event.preventDefault();
    location.assign(reportOn({ from: first.value, to: last.value }));
  };
  const link = (words, days) => h("a.button", { href: reportOn(days) }, words);
  return h("form.tools", { onsubmit },
    h("label", null, "From ", first), h("label", null, "To ", last), h("button.primary", null, "Show"),
    link("Last working day"),
    report && [
      link("‹ Day before", { from: report.day_before }),
      report.day_after && link("Day after ›", { from: report.day_after }),
      link("7 days", { from: new Date(wall(to) - 6 * DAY_MS).toISOString().slice(0, 10), to }),
      button("Print", () => print()),
      h("a.button", { href: `${api.path("report.xlsx")}?${new URLSearchParams({ from, to })}`, download: true }, "Save as Excel"),
    ]);
}

function draw(holder, api, report) {
  const { first_day: from, last_day: to } = report;
  const days = from === to ? dated(from) : `${dated(from)} to ${dated(to)}`;
  document.title = `Report, ${days} · ${api.name} · Taphole`;
  const charts = [];
  const chart = (id, label, option) => {
    const element = h("div.drawing", { id, role: "img", "aria-label": `${label}. The tables give the same in figures.` });
    charts.push([element, option]);
    return element;
  };
  const panel = (id, title, ...content) => h("section.panel", { id }, h("h2", null, title), content);
  const none = (words) => h("p.quiet", null, words);
  fill(holder,
    chooser(api, { from, to }, report),
    h("header", null,
      h("h2", null, `${report.plant}: ${days}`),
      h("p.quiet", null, `As of ${dayAndTimeOf(wall(report.as_of))}, plant time (${report.timezone}).`)),
    report.iron_days.length > 0 && figures(report),
    h("ul.remarks", null, report.notes.map((note) => h("li", null, note))),
    report.iron_days.length > 0 && [
      h("div.pair", null,
        panel("output", "Moulds, planned and made", chart("output-chart", "Moulds by machine", outputChart(report)),
          report.shifts.length > report.machines.length && machinesTable(report)),
        panel("iron", "Iron, kg", chart("iron-chart", "Iron used and pigged", ironChart(report)), ironTable(report))),
      h("div.pair", null,
        panel("stops", "Stops", report.stops.length
          ? [chart("stops-chart", "Minutes stopped, by reason", stopsChart(report)), stopsTable(report)]
          : none("No stop was reported.")),
        h("div.stack", null,
          panel("orders", "Orders due", report.orders.length ? ordersTable(report.orders) : none("No order line had its last pouring day in these days."),
            report.overdue.length > 0 && [h("h3", null, "Still overdue from before"), ordersTable(report.overdue)]),
          panel("scrap", "Scrap, castings", report.scrap.length ? scrapTable(report) : none("No scrap was reported.")))),
      panel("shifts", "Each shift and machine", shiftsTable(report)),
    ]);
  for (const [element, option] of charts) {
    // Drawn once as SVG, which the style sheet scales to a phone or to paper.
    const [width, height] = [Math.min(560, element.clientWidth), option.height];
    echarts.init(element, null, { renderer: "svg", width, height }).setOption({ ...option, height: undefined });
    element.querySelector("svg").setAttribute("viewBox", `0 0 ${width} ${height}`);
  }
}

function figures({ totals, shifts, orders, overdue }) {
  const { iron } = totals;
  const share = (part, whole) => (part !== null && whole ? `${(100 * part / whole).toFixed(part < whole / 10 ? 1 : 0)}%` : null);
  const item = (name, value, ...more) => h("div", null, h("dt", null, name), h("dd", null, value, h("div.quiet", null, more.filter(Boolean).join(", "))));
  const kg = (amount) => (amount === null ? "—" : `${number(amount)} kg`);
  const [made, pigged, scrapped] = [[totals.moulds, totals.planned_moulds], [iron.pigged_kg, iron.melted_kg], [totals.scrapped, totals.castings]].map((pair) => share(...pair));
  return h("dl.figures.panel", null,
    item("Moulds made", figure(totals.moulds), made && `${made} of ${number(totals.planned_moulds)} planned`, shifts.some((row) => row.open) && "so far"),
    item("Iron used", kg(iron.used_kg), iron.planned_kg !== null && `${kg(iron.planned_kg)} planned`, iron.assumed_used_kg > 0 && `${kg(iron.assumed_used_kg)} assumed`),
    item("Iron pigged", kg(iron.pigged_kg), pigged && `${pigged} of the melt, worked out`),
    item("Scrap", counted(totals.scrapped, "casting"), scrapped && `${scrapped} of ${number(totals.castings)} made`),
    item("Stopped", `${number(totals.stopped_min)} min`, counted(totals.stops, "stop")),
    item("Order lines on time", totals.lines_due ? `${number(totals.lines_on_time)} of ${number(totals.lines_due)}` : "None due", orders.some((line) => line.assumed) && "some pours assumed",
      overdue.length > 0 && `${number(overdue.length)} still overdue from before`));
}
