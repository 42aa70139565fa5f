// The machines over time, as a series for the chart.

import { counted } from "./dom.js";
import { BARS, FONT, tip } from "./ink.js";
import { SHORT_PAUSE_MIN } from "./plan.js";

const LETTER_PX = 7.5;

export function barsOf({ plan, past, machines, found }, coarse) {
  const bars = [];
  const rows = new Map(machines.map((machine, row) => [machine.name, row]));
  const add = (span, kind, labels, words) => {
    if (!rows.has(span.machine)) return;
    const product = span.product;
    bars.push({ value: [span.from_min / 60, span.to_min / 60, rows.get(span.machine)], kind, labels, words, span, product });
  };
  for (const made of past?.made ?? []) {
    const words = made.counts.map(([code, count]) => `Reported: ${counted(count, "mould")} of ${code}`);
    add(made, "past", [made.counts.map(([code]) => code).join(", ")], words);
  }
  for (const { name } of machines) {
    for (const job of plan.jobsOf(name, coarse ? SHORT_PAUSE_MIN : undefined)) {
      const labels = [`${job.product} × ${job.count}`, job.product];
      if (!job.count) add(job, "change", [], `Change pattern to ${job.product}`);
      else add(job, job.product === found ? "found" : "run", labels, `${counted(job.count, "mould")} of ${job.product}`);
    }
  }
  for (const stop of [...(past?.stops ?? []), ...plan.stops]) {
    const why = stop.reason ? `Down: ${stop.reason}` : "Down";
    add(stop, "stop", [why, "Down"], [why, stop.estimated && "The end is an estimate"]);
  }
  return bars;
}

export function ganttSeries(plan, bars) {
  return {
    id: "gantt",
    type: "custom",
    data: bars.map(({ value, kind }) => ({ value, name: kind })),
    encode: { x: [0, 1], y: 2 },
    progressive: 0,
    renderItem: (params, api) => drawn(bars[params.dataIndex], params.coordSys, api),
    tooltip: {
      formatter: ({ dataIndex }) => {
        const { span, words } = bars[dataIndex];
        return tip(span.machine, words, plan.clock.span(span.from_min, span.to_min));
      },
    },
  };
}

function drawn({ value: [from, to, row], kind, labels }, grid, api) {
  const [left, middle] = api.coord([from, row]);
  const height = 0.74 * api.size([0, 1])[1];
  const whole = { x: left, y: middle - height / 2, width: Math.max(1, api.coord([to, row])[0] - left), height };
  const shape = echarts.graphic.clipRectByRect(whole, grid);
  if (!shape) return undefined;
  const { fill, stroke, text } = BARS[kind];
  const label = labels.find((words) => words.length * LETTER_PX + 6 < shape.width) ?? "";
  return {
    type: "rect",
    shape,
    // A stop lies over the reported hour in which it began.
    z2: kind === "stop" ? 10 : 0,
    // Edges would drown a thin bar.
    style: { fill, stroke, lineWidth: shape.width > 6 ? 1 : 0.3 },
    textConfig: { position: "insideLeft", distance: 4 },
    textContent: { style: { text: label, fill: text, font: `${kind === "stop" ? "bold " : ""}12px ${FONT}` } },
  };
}
