// Iron and flasks by the hour, planned and actual, against their bands.

import { number, sentence } from "./dom.js";
import { INK, tip } from "./ink.js";

const DREGS_KG = 0.02;

/** A strip for the cupola, one for the furnaces together, one for each conveyor, and one for each line with a limit of flasks. */
export function loadsOf(plan, past) {
  const [drawn, pigged] = [new Map(), new Map()];
  const addTo = (totals, hour, kg) => totals.set(hour, (totals.get(hour) ?? 0) + kg);
  for (const { taps, kg, pour_by_min } of [...plan.melting.held, ...plan.melting.heats]) {
    for (const tap of taps) addTo(drawn, tap.hour, tap.kg);
    const left = taps.reduce((rest, tap) => rest - tap.kg, kg);
    if (left > DREGS_KG) addTo(pigged, pour_by_min / 60 - 1, left);
  }
  return [
    ...(plan.cupola ? [cupolaLoad(plan, past, drawn, pigged)] : []),
    ...(plan.furnaces.length ? [furnaceLoad(plan, past, drawn, pigged)] : []),
    ...plan.conveyors.map((conveyor, place) => conveyorLoad(plan, past, conveyor, place)),
    ...plan.flask_lines.map((line, place) => flaskLoad(plan, line, place)),
  ];
}

/** The band follows the iron carried over from the hour before, since that is what decides whether an hour is good. */
function cupolaLoad(plan, past, fromHeats, piggedOfHeats) {
  const around = (kg) => [Math.max(0, kg - plan.iron_tolerance_kg), kg + plan.iron_tolerance_kg];
  const before = pastHours(plan, past).map((hour) => ({
    hour: hour.hour, band: around(hour.available_kg), planned: hour.planned_kg, actual: hour.drawn_kg,
    note: hour.tapped ? null : "No tapping was reported, so this is worked out from the moulds",
  }));
  const ahead = plan.hours.map(({ hour, poured_kg, pigged_kg, balance_kg, reason }) => {
    const [planned, pigged] = [poured_kg - (fromHeats.get(hour) ?? 0), pigged_kg - (piggedOfHeats.get(hour) ?? 0)];
    return { hour, band: around(planned + balance_kg + pigged), planned, bad: pigged > (piggedOfHeats.has(hour) ? DREGS_KG : 0), note: reason };
  });
  const title = plan.furnaces.length ? "Iron from the cupola, kg an hour" : "Iron, kg an hour";
  return { id: "iron", title, unit: "kg", hours: [...before, ...ahead] };
}

function furnaceLoad(plan, past, drawn, pigged) {
  const before = pastHours(plan, past).map((hour) => (
    { hour: hour.hour, planned: hour.planned_from_heats_kg, actual: hour.drawn_from_heats_kg, note: "Worked out from the moulds" }));
  const ahead = plan.hours.map(({ hour, reason }) => ({ hour, planned: drawn.get(hour) ?? 0, bad: pigged.has(hour), note: reason }));
  return { id: "heats", title: "Iron poured from heats, kg an hour", unit: "kg", hours: [...before, ...ahead], fromZero: true };
}

function conveyorLoad(plan, past, conveyor, place) {
  const band = ({ least, most }) => (least || most != null ? [least, most] : undefined);
  const before = pastHours(plan, past).map((hour) => ({
    hour: hour.hour, band: band(conveyor), planned: hour.planned_by_line?.[conveyor.line], actual: hour.flasks_by_line[conveyor.line],
  }));
  const ahead = conveyor.hours.map((each) => ({
    hour: each.hour, band: band(each), planned: each.flasks, bad: each.flasks < each.least, note: plan.hour.get(each.hour).reason,
  }));
  const title = `Conveyor${plan.named_lines ? ` ${conveyor.line}` : ""}, flasks an hour`;
  return { id: `conveyor${place || ""}`, title, unit: "flasks", hours: [...before, ...ahead] };
}

function flaskLoad(plan, { line, flasks }, place) {
  const hours = plan.hours.map(({ hour, flasks_in_use }) => ({ hour, band: [0, flasks], planned: flasks_in_use?.[line] ?? 0 }));
  return { id: `flasks${place || ""}`, title: `Flasks in use on ${line}, at each hour's end`, unit: "flasks", hours, fromZero: true };
}

const pastHours = (plan, past) => (past?.hours ?? []).filter(({ hour }) => !plan.hour.has(hour));

/** Round limits that hold the hours in view, with room around the band. */
export function loadRange({ hours, fromZero }, from, to) {
  const shown = hours.filter(({ hour }) => hour + 1 > from && hour < to);
  const values = shown.flatMap((hour) => [...(hour.band ?? []), hour.planned, hour.actual]).filter((value) => value != null);
  if (!values.length) return { min: 0, max: 2, interval: 1 };
  const [least, most] = [fromZero ? 0 : Math.min(...values), Math.max(...values)];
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
      band && (band[1] == null ? `At least ${number(band[0])}` : `Band: ${number(band[0])} – ${number(band[1])}`),
      note && sentence(note));
  return [
    { ...on, id: `${id}-band`, type: "custom", z: 1, encode: { x: [0, 1], y: [2, 3] }, markLine,
      renderItem: (params, api) => drawnBand(hours[params.dataIndex], params.coordSys, api),
      data: hours.map(({ hour, band }) => [hour, hour + 1, band?.[0] ?? 0, band?.[1] ?? 0]),
      tooltip: { formatter: ({ dataIndex }) => describe(hours[dataIndex]) } },
    { ...on, id: `${id}-planned`, type: "line", silent: true, symbol: "none", lineStyle: { color: INK.planned, width: 2 },
      data: hours.flatMap(({ hour, planned }) => [[hour, planned], [hour + 1, planned]]) },
    { ...on, id: `${id}-actual`, type: "scatter", silent: true, symbolSize: 7, itemStyle: { color: INK.text, opacity: 1 },
      data: points(hours.filter((hour) => hour.actual != null), "actual") },
    { ...on, id: `${id}-bad`, type: "scatter", silent: true, symbol: "triangle", symbolSize: 11,
      itemStyle: { color: INK.bad, opacity: 1 }, data: points(hours.filter((hour) => hour.bad), "planned") },
  ];
}

/** A band with no upper limit reaches the top. */
function drawnBand({ hour, band: [least, most] = [] }, grid, api) {
  const [x, top] = api.coord([hour, most ?? 0]);
  const [right, bottom] = api.coord([hour + 1, least ?? 0]);
  const [y, width] = [most == null ? grid.y : top, right - x];
  // The whole column answers the pointer, and not the thin band alone.
  const column = { type: "rect", shape: { x, y: grid.y, width, height: grid.height }, style: { fill: "transparent" } };
  const band = { type: "rect", shape: { x, y, width: width + 0.5, height: Math.max(1, bottom - y) }, style: { fill: INK.band } };
  return { type: "group", children: least == null ? [column] : [column, band], emphasisDisabled: true };
}
