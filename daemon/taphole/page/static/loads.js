// Iron and flasks by the hour, planned and actual, against their bands.

import { number, sentence } from "./dom.js";
import { INK, tip } from "./ink.js";

/** The band follows the iron carried over from the hour before, since that is what decides whether an hour is good. */
export function ironLoad(plan, past) {
  const around = (kg) => [Math.max(0, kg - plan.iron_tolerance_kg), kg + plan.iron_tolerance_kg];
  const before = pastHours(plan, past).map((hour) => ({
    hour: hour.hour, band: around(hour.available_kg), planned: hour.planned_kg, actual: hour.drawn_kg,
    note: hour.tapped ? null : "No tapping was reported, so this is worked out from the moulds",
  }));
  const ahead = plan.hours.map((hour) => ({
    hour: hour.hour, band: around(hour.poured_kg + hour.balance_kg + hour.pigged_kg), planned: hour.poured_kg,
    bad: !hour.good && (hour.pigged_kg > 0 || !hour.short_flasks), note: hour.reason,
  }));
  return { id: "iron", title: "Iron, kg an hour", unit: "kg", hours: [...before, ...ahead] };
}

export function conveyorLoad(plan, past) {
  const band = [plan.least_flasks, plan.most_flasks];
  const before = pastHours(plan, past).map((hour) => ({
    hour: hour.hour, band, planned: hour.planned_flasks, actual: hour.flasks,
  }));
  const ahead = plan.hours.map((hour) => ({
    hour: hour.hour, band, planned: hour.flasks, bad: hour.short_flasks > 0, note: hour.reason,
  }));
  return { id: "conveyor", title: "Conveyor, flasks an hour", unit: "flasks", hours: [...before, ...ahead] };
}

const pastHours = (plan, past) => (past?.hours ?? []).filter(({ hour }) => !plan.hour.has(hour));

/** Round limits that hold the hours in view, with room around the band. */
export function loadRange({ hours }, from, to) {
  const shown = hours.filter(({ hour }) => hour + 1 > from && hour < to);
  const values = shown.flatMap((hour) => [...hour.band, hour.planned, hour.actual]).filter((value) => value != null);
  if (!values.length) return { min: 0, max: 2, interval: 1 };
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const room = Math.max(1, (most - least) / 8);
  const step = 10 ** Math.floor(Math.log10(room * 2));
  const min = Math.max(0, Math.floor((least - room) / step) * step);
  const interval = Math.ceil((most + room - min) / 2 / step) * step;
  return { min, max: min + 2 * interval, interval };
}

export function loadSeries(plan, { id, unit, hours }, axis, markLine) {
  const on = { xAxisIndex: axis, yAxisIndex: axis, clip: true };
  const points = (some, key) => some.map((hour) => [hour.hour + 0.5, hour[key]]);
  const describe = ({ hour, band, planned, actual, note }) =>
    tip(plan.clock.hours(hour),
      planned != null && `Planned: ${number(planned)} ${unit}`,
      actual != null && `Actual: ${number(actual)} ${unit}`,
      `Band: ${number(band[0])} – ${number(band[1])}`,
      note && sentence(note));
  return [
    { ...on, id: `${id}-band`, type: "custom", z: 1, encode: { x: [0, 1], y: [2, 3] }, renderItem: drawnBand, markLine,
      data: hours.map(({ hour, band }) => [hour, hour + 1, ...band]),
      tooltip: { formatter: ({ dataIndex }) => describe(hours[dataIndex]) } },
    { ...on, id: `${id}-planned`, type: "line", step: "end", silent: true, symbol: "none", lineStyle: { color: INK.planned, width: 2 },
      data: hours.flatMap(({ hour, planned }) => [[hour, planned], [hour + 1, planned]]) },
    { ...on, id: `${id}-actual`, type: "scatter", silent: true, symbolSize: 7, itemStyle: { color: INK.text, opacity: 1 },
      data: points(hours.filter((hour) => hour.actual != null), "actual") },
    { ...on, id: `${id}-bad`, type: "scatter", silent: true, symbol: "triangle", symbolSize: 11,
      itemStyle: { color: INK.bad, opacity: 1 }, data: points(hours.filter((hour) => hour.bad), "planned") },
  ];
}

function drawnBand({ coordSys: grid }, api) {
  const [x, y] = api.coord([api.value(0), api.value(3)]);
  const [right, bottom] = api.coord([api.value(1), api.value(2)]);
  const width = right - x;
  // The whole column answers the pointer, and not the thin band alone.
  const column = { type: "rect", shape: { x, y: grid.y, width, height: grid.height }, style: { fill: "transparent" } };
  const band = { type: "rect", shape: { x, y, width: width + 0.5, height: Math.max(1, bottom - y) }, style: { fill: INK.band } };
  return { type: "group", children: [column, band], emphasisDisabled: true };
}
