// How the charts look. Each kind of mark differs in pattern or shape as well as in colour.

import { h } from "./dom.js";

export const INK = {
  text: "#1c2530",
  quiet: "#55616e",
  rule: "#e3e7eb",
  dayRule: "#9aa5b1",
  run: "#c9dcef",
  runEdge: "#4a7bab",
  planned: "#1f5c99",
  past: "#e9ecef",
  band: "#dcecdf",
  bad: "#b3261e",
};
export const FONT = "system-ui, sans-serif";

/** A fill that repeats `path` every 8 pixels. */
export function tile(ground, stroke, path) {
  const image = h("canvas", { width: 8, height: 8 });
  const pen = image.getContext("2d");
  pen.fillStyle = ground;
  pen.fillRect(0, 0, 8, 8);
  pen.strokeStyle = stroke;
  pen.stroke(new Path2D(path));
  return { image, repeat: "repeat" };
}

export const BARS = {
  run: { fill: INK.run, stroke: INK.runEdge, text: INK.text },
  found: { fill: "#12395f", stroke: "#12395f", text: "#fff" },
  change: { fill: tile("#fdf0d2", "#b9800f", "M0 8L8 0M-1 1L1 -1M7 9L9 7"), stroke: "#b9800f" },
  stop: { fill: tile("#fdeceb", "#e39a95", "M0 8L8 0M0 0L8 8"), stroke: INK.bad, text: "#7d1510" },
  past: { fill: INK.past, stroke: "#aab3bd", text: INK.quiet },
  off: { fill: "#d5d9de" },
  heading: { fill: "#f2f4f6", text: INK.quiet },
};

/** An element, since the library would read a string as HTML. */
export const tip = (title, ...lines) =>
  h("div.tip", null, h("strong", null, title), lines.flat().map((line) => line && h("div", null, line)));

/** Upright lines at the start of each day, and at now. */
export function rules(plan, minute, label) {
  const days = plan.days.slice(1).map((day) => ({ xAxis: day.first_hour }));
  const now = {
    xAxis: minute / 60,
    lineStyle: { color: INK.text, width: 2 },
    label: { show: Boolean(label), position: "start", formatter: label, color: "#fff", fontWeight: "bold",
      backgroundColor: INK.text, padding: [3, 6], borderRadius: 3, distance: 0 },
  };
  return {
    silent: true,
    symbol: "none",
    precision: 4,
    label: { show: false },
    lineStyle: { color: `${INK.dayRule}80`, type: "solid", width: 1 },
    data: [...days, now],
  };
}
