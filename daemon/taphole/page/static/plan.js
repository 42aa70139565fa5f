// The plan as the daemon sends it, indexed for the questions that the page asks.

import { counted, groupBy, number } from "./dom.js";
import { Clock, SLACK_MIN } from "./time.js";

/** A conveyor's machines pause within each hour to keep it level, which is noise from further away. */
export const SHORT_PAUSE_MIN = 60;

export function indexed(view) {
  const jobs = groupBy(view.jobs, (job) => job.machine);
  const stops = groupBy(view.stops, (stop) => stop.machine);
  const product = new Map(view.products.map((each) => [each.code, each]));
  const underWay = view.furnaces.flatMap(({ heat }) => (heat ? [{ ...heat, number: null }] : []));
  const heats = [...underWay, ...view.melting.heats];
  const castings = (code, count) => {
    const cavities = product.get(code)?.cavities;
    return cavities > 1 ? ` (${counted(count * cavities, "casting")})` : "";
  };
  return {
    ...view,
    clock: new Clock(view),
    product,
    melts: [...view.melting.campaigns, ...heats],
    /** With those that were ready when the plan began. */
    allHeats: [...view.melting.held.filter(({ name }) => !underWay.some((heat) => heat.name === name)), ...heats],
    heatsOf: (furnace) => heats.filter((heat) => heat.furnace === furnace),
    /** "3 moulds (12 castings)", or the moulds alone where each is one casting. */
    moulds: (code, count) => counted(count, "mould") + castings(code, count),
    /** "hub × 3", and where there is `room`, "(12 castings)". A heat's share of a single mould counts as 0. */
    times: (code, count, room) => (count ? `${code} × ${number(count)}${room ? castings(code, count) : ""}` : `part of one ${code}`),
    hour: new Map(view.hours.map((hour) => [hour.hour, hour])),
    jobsOf: (machine, pause_min = 10 * SLACK_MIN) => joined(jobs.get(machine) ?? [], pause_min),
    stopsOf: (machine) => stops.get(machine) ?? [],
  };
}

/** Rows that follow each other with less than that pause are one job to the people who do it. */
function joined(jobs, pause_min) {
  const runs = [];
  for (const job of jobs) {
    const last = runs.at(-1);
    if (last?.count && job.count && last.product === job.product && job.from_min - last.to_min < pause_min) {
      last.to_min = job.to_min;
      last.count += job.count;
    } else runs.push({ ...job });
  }
  return runs;
}

/** The pieces of a span that lie outside the pauses, which are in order. */
export function worked({ from_min, to_min }, pauses) {
  const pieces = [];
  let from = from_min;
  for (const [begins, ends] of pauses) {
    if (ends <= from + SLACK_MIN || begins >= to_min - SLACK_MIN) continue;
    if (begins > from + SLACK_MIN) pieces.push([from, begins]);
    from = ends;
  }
  return from < to_min || !pieces.length ? [...pieces, [Math.min(from, to_min), to_min]] : pieces;
}

export const holds = (span, minute) => span.from_min <= minute + SLACK_MIN && minute + SLACK_MIN < span.to_min;
export const isLate = (furnace) => furnace.late_since_min !== null;
export const atRisk = (order) => order.late || order.unfilled > 0;
