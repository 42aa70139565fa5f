// Furnaces and machines over time, as a series for the chart.

import { counted, groupBy, number, sentence } from "./dom.js";
import { gradeLook } from "./grades.js";
import { BARS, FONT, tip } from "./ink.js";
import { SHORT_PAUSE_MIN, worked } from "./plan.js";

const LETTER_PX = 7.5;
const MOST_TAPS = 8;

/** The chart's rows. The cupola's `name` is null, and it has a row only if it has grades to choose from. */
export function lanesOf(plan, machines) {
  const cupola = plan.melting.campaigns.length ? [{ ...plan.cupola, label: "Cupola" }] : [];
  const lines = [...groupBy(machines, (machine) => machine.technology)].map(([line, own]) => [sentence(line), own]);
  const groups = [["Melting", [...cupola, ...plan.furnaces]], ...lines].filter(([, own]) => own.length);
  const headed = plan.named_lines || groups.length > lines.length;
  return groups.flatMap(([heading, own]) => [
    ...(headed ? [{ heading, label: "", pauses: [] }] : []),
    ...own.map((lane) => ({ label: lane.name, ...lane })),
  ]);
}

export function barsOf({ plan, past, found, live }, lanes, coarse, picked) {
  const bars = [];
  const rows = new Map(lanes.map((lane, row) => [lane.name, row]));
  const put = (from, to, row, bar) => bars.push({ value: [from / 60, to / 60, row], labels: [], look: BARS[bar.kind], ...bar });
  const add = (span, kind, labels, words, more) => {
    if (!rows.has(span.machine)) return;
    const row = rows.get(span.machine);
    // Work is drawn in the pieces that its breaks leave, and only the first bears the count.
    const pieces = ["stop", "past"].includes(kind) ? [[span.from_min, span.to_min]] : worked(span, lanes[row].pauses);
    const when = (minute) => plan.clock.label(minute, plan.clock.at(span.from_min));
    const gaps = pieces.slice(1).map(([from], place) => `${when(pieces[place][1])} – ${when(from)}`);
    const bar = { kind, span, title: lanes[row].label, product: span.product, ...more,
      words: [words, gaps.length > 0 && `Pauses ${gaps.slice(0, 4).join("; ")}${gaps.length > 4 ? "; …" : ""}`].flat() };
    pieces.forEach(([from, to], place) => put(from, to, row, { ...bar, labels: place && labels.length ? [`… ${labels.at(-1)}`] : labels }));
  };
  const graded = (grade) => ({ look: gradeLook(plan, grade), faint: picked != null && grade !== picked });

  lanes.forEach(({ heading, label, pauses }, row) => {
    if (heading) put(60 * plan.clock.firstHour, 60 * plan.clock.endHour, row, { kind: "heading", labels: [heading] });
    for (const [from_min, to_min] of pauses) {
      put(from_min, to_min, row, { kind: "off", title: label, words: "Break or off shift", span: { from_min, to_min } });
    }
  });
  for (const made of past?.made ?? []) {
    const words = made.counts.map(([code, count]) => `Reported: ${plan.moulds(code, count)} of ${code}`);
    add(made, "past", [made.counts.map(([code]) => code).join(", ")], words);
  }
  for (const { grade, kg, ...span } of past?.heats ?? []) {
    const iron = grade ?? "iron";
    add(span, "past", [`${iron}, ${number(kg)} kg`, iron], [`Reported: a heat of ${number(kg)} kg of ${iron}`, "Drawn at the usual length, up to its tapping"]);
  }
  for (const melt of plan.melts) {
    const { furnace: machine, grade, changed_from, from_min, charge_min } = melt;
    const change = changed_from && `Grade change from ${changed_from} to ${grade}`;
    if (charge_min > from_min) add({ machine, from_min, to_min: charge_min }, "change", [], change, { faint: picked != null });
    const span = { machine, from_min: charge_min, to_min: machine === null ? melt.pour_by_min : melt.ready_min };
    const iron = grade ?? "iron";
    if (machine === null) add(span, "campaign", [iron], [`${number(melt.kg)} kg of ${iron}`, change], graded(grade));
    else {
      // Each plan numbers its heats afresh, which only holds still on paper.
      const turn = live ? null : melt.number;
      const labels = [`${iron}, ${number(melt.kg)} kg`, iron].map((words) => (turn ? `${turn}: ${words}` : words));
      add(span, "heat", [...labels, iron], heatWords(plan, { ...melt, number: turn }, change), graded(grade));
    }
  }
  for (const { name } of lanes) {
    for (const job of plan.jobsOf(name, coarse ? SHORT_PAUSE_MIN : undefined)) {
      const labels = [`${job.product} × ${job.count}`, job.product];
      const { grade } = plan.product.get(job.product);
      const words = [`${plan.moulds(job.product, job.count)} of ${job.product}`, grade && `Grade ${grade}`];
      if (!job.count) add(job, "change", [], `Change pattern to ${job.product}`, { faint: picked != null });
      else if (job.product === found) add(job, "found", labels, words);
      else add(job, "run", grade ? [`${labels[0]}, ${grade}`, ...labels] : labels, words, graded(grade));
    }
  }
  for (const stop of [...(past?.stops ?? []), ...plan.stops]) {
    const why = stop.reason ? `Down: ${stop.reason}` : "Down";
    add(stop, "stop", [why, "Down"], [why, stop.estimated && "The end is an estimate"]);
  }
  return bars;
}

function heatWords(plan, { number: turn, grade, kg, ready_min, pour_by_min, taps }, change) {
  const products = [...groupBy(taps, (tap) => tap.product)].map(([code, own]) => {
    const whole = own.filter((tap) => !tap.shared_with.length).reduce((sum, tap) => sum + tap.moulds, 0);
    const parts = [whole > 0 && plan.moulds(code, whole), own.some((tap) => tap.shared_with.length) && "part of a mould"];
    return `For ${parts.filter(Boolean).join(" and ")} of ${code}`;
  });
  return [
    `Heat${turn ? ` ${turn}` : ""}: ${number(kg)} kg of ${grade ?? "iron"}`,
    change,
    pour_by_min < ready_min + 1 ? "Pour at once" : `Pour by ${plan.clock.label(pour_by_min, plan.clock.at(ready_min, true), true)}`,
    ...products.slice(0, MOST_TAPS),
    products.length > MOST_TAPS && `and ${counted(products.length - MOST_TAPS, "more product")}`,
  ];
}

export function ganttSeries(plan, bars) {
  return {
    id: "gantt",
    type: "custom",
    data: bars.map(({ value, kind }) => ({ value, name: kind, ...(kind === "heading" && { tooltip: { show: false } }) })),
    encode: { x: [0, 1], y: 2 },
    progressive: 0,
    renderItem: (params, api) => drawn(bars[params.dataIndex], params.coordSys, api),
    tooltip: {
      formatter: ({ dataIndex }) => {
        const { title, span, words } = bars[dataIndex];
        return tip(title, words, plan.clock.span(span.from_min, span.to_min));
      },
    },
  };
}

function drawn({ value: [from, to, row], kind, labels, look, faint }, grid, api) {
  const [left, middle] = api.coord([from, row]);
  const height = (kind === "off" ? 1 : 0.74) * api.size([0, 1])[1];
  const whole = { x: left, y: middle - height / 2, width: Math.max(1, api.coord([to, row])[0] - left), height };
  const shape = echarts.graphic.clipRectByRect(whole, grid);
  if (!shape) return undefined;
  const { fill, stroke, text, ground } = look;
  const label = labels.find((words) => words.length * LETTER_PX + 6 < shape.width) ?? "";
  const opacity = faint ? 0.18 : 1;
  const font = `${["stop", "heading"].includes(kind) ? "bold " : ""}12px ${FONT}`;
  return {
    type: "rect",
    shape,
    // A stop lies over the reported hour in which it began.
    z2: kind === "stop" ? 10 : 0,
    // Edges would drown a thin bar.
    style: { fill, stroke: stroke ?? "transparent", opacity, lineWidth: shape.width > 6 ? 1 : 0.3 },
    textConfig: { position: "insideLeft", distance: 4 },
    // Plain ground behind the words keeps a grade's pattern out of them.
    textContent: { style: { text: label, fill: text, opacity, font, backgroundColor: ground ?? "transparent" } },
  };
}
