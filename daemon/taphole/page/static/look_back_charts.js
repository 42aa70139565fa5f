// The report's charts, as options with a `height`. They carry their figures and need no pointer, so they read on paper.

import { number } from "./dom.js";
import { FONT, INK } from "./ink.js";
import { shortDayOf, timeOf, wall } from "./time.js";

const MOST_MACHINES = 16;
const MOST_REASONS = 8;
const NAME_CHARS = 24;

const short = (name) => (name.length > NAME_CHARS ? `${name.slice(0, NAME_CHARS - 1)}…` : name);
const amounts = { type: "value", axisLabel: { formatter: number, hideOverlap: true }, splitLine: { lineStyle: { color: INK.rule } } };
const label = { show: true, position: "right", color: INK.text, fontSize: 11, formatter: ({ value }) => number(value) };
const bars = (name, data, itemStyle, more) => ({ type: "bar", name, data, itemStyle, silent: true, barMaxWidth: 28, ...more });
const HOLLOW = { color: "#fff", borderColor: INK.runEdge, borderWidth: 1 };

const frame = (height, option) => ({
  height,
  animation: false,
  textStyle: { fontFamily: FONT },
  legend: { top: 0, selectedMode: false },
  grid: { left: 8, right: 44, top: 30, bottom: 6, containLabel: true },
  ...option,
});

const across = (names) => ({ xAxis: amounts, yAxis: { type: "category", inverse: true, data: names.map(short), axisLabel: { interval: 0 } } });

/** Of many machines, those furthest behind. */
export function outputChart({ machines }) {
  const behind = (row) => (row.planned ?? 0) - (row.actual ?? 0);
  const all = machines.filter((row) => row.unit === "moulds");
  const cut = all.length > MOST_MACHINES;
  const rows = cut ? [...all].sort((a, b) => behind(b) - behind(a)).slice(0, MOST_MACHINES) : all;
  return frame(64 + 28 * rows.length, {
    ...across(rows.map((row) => row.machine)),
    ...(cut && { title: { text: `The ${MOST_MACHINES} furthest behind`, left: 0, top: 0, textStyle: { fontSize: 12 } } }),
    series: [
      bars("Planned", rows.map((row) => row.planned), HOLLOW, { label, barGap: 0, barCategoryGap: "20%" }),
      bars("Made", rows.map((row) => row.actual), { color: INK.planned }, { label }),
    ],
  });
}

/** One day by the hour, and several by the day. */
export function ironChart({ iron_days, iron_hours }) {
  const rows = iron_days.length > 1 ? iron_days : iron_hours;
  const stack = "iron";
  return frame(220, {
    xAxis: { type: "category", data: rows.map((row) => (row.day ? shortDayOf(wall(row.day)) : timeOf(wall(row.begins)))) },
    yAxis: amounts,
    series: [
      bars("Used", rows.map((row) => row.used_kg), { color: INK.run, borderColor: INK.runEdge, borderWidth: 1 }, { stack }),
      bars("Pigged", rows.map((row) => row.pigged_kg), { color: INK.bad }, { stack }),
      { type: "line", name: "Planned use", data: rows.map((row) => row.planned_kg), color: INK.text, silent: true },
    ],
  });
}

export function stopsChart({ stop_reasons }) {
  const rest = stop_reasons.slice(MOST_REASONS);
  const rows = stop_reasons.slice(0, MOST_REASONS).map((row) => [row.reason ?? "Not given", row.minutes]);
  if (rest.length) rows.push([`${number(rest.length)} more`, rest.reduce((sum, row) => sum + row.minutes, 0)]);
  return frame(64 + 24 * rows.length, {
    ...across(rows.map(([reason]) => reason)),
    series: [bars("Minutes, by reason", rows.map(([, minutes]) => minutes), { color: "#b9800f" }, { label })],
  });
}
