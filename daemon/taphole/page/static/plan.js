// The plan as the daemon sends it, indexed for the questions that the page asks.

import { groupBy } from "./dom.js";
import { Clock, SLACK_MIN } from "./time.js";

export const TECHNOLOGIES = { small: "Small", large: "Large", hand: "Hand" };
/** Small machines pause within each hour to keep the conveyor level, which is noise from further away. */
export const SHORT_PAUSE_MIN = 60;

export function indexed(view) {
  const jobs = groupBy(view.jobs, (job) => job.machine);
  const stops = groupBy(view.stops, (stop) => stop.machine);
  return {
    ...view,
    clock: new Clock(view),
    product: new Map(view.products.map((product) => [product.code, product])),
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

export const holds = (span, minute) => span.from_min <= minute + SLACK_MIN && minute + SLACK_MIN < span.to_min;
export const atRisk = (order) => order.late || order.unfilled > 0;
