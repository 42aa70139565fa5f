// The jobs on the chart as things to mark and to pick up. It lies over the chart, and lets the pointer through.

import { fill, h } from "./dom.js";
import { SHORT_PAUSE_MIN } from "./plan.js";
import { SLACK_MIN } from "./time.js";

const MARK_PX = 22;
const MARKS = { pinned: "Pinned", broken: "Pin not kept", frozen: "Frozen" };
export const markIcon = (mark) => h(`i.mark.${mark}`, { "aria-hidden": "true" }, { pinned: "P", broken: "!", frozen: "F" }[mark]);

export class JobLayer {
  /** If `movable`, each job can take the focus. */
  constructor(chart, movable) {
    Object.assign(this, { chart, movable, jobs: [] });
    this.element = h("div.job-layer", movable ? { role: "group", "aria-label": "Jobs", "aria-describedby": "move-help" } : null);
    this.frame = h("div.over-chart", null, this.element);
    chart.holder.before(this.frame);
    chart.chart.on("rendered", () => chart.bars !== this.bars && this.draw());
  }

  /** The chart's pixel for a minute in a row, and back. */
  pixel(minute, row) {
    return this.chart.chart.convertToPixel({ gridIndex: 0 }, [minute / 60, row]);
  }

  place({ clientX, clientY }) {
    const { left, top } = this.chart.holder.getBoundingClientRect();
    const [hour] = this.chart.chart.convertFromPixel({ gridIndex: 0 }, [clientX - left, 0]);
    return { minute: 60 * hour, row: Math.round((clientY - top - this.pixel(0, 0)[1]) / this.rowPx) };
  }

  jobAt(pointer) {
    const { minute, row } = this.place(pointer);
    const [from, to] = this.chart.window;
    const inView = minute >= 60 * from && minute <= 60 * to;
    return inView ? this.jobs.find((job) => job.row === row && job.from_min <= minute && minute <= job.to_min) : undefined;
  }

  /** Sets an element over that time and row, as far as they are in view. Gives its width. */
  put(element, from_min, to_min, row) {
    const [from, to] = this.chart.window.map((hour) => 60 * hour);
    const [left, middle] = this.pixel(Math.min(to, Math.max(from, from_min)), row);
    const width = Math.max(3, this.pixel(Math.min(to, to_min), row)[0] - left);
    const height = 0.8 * this.rowPx;
    Object.assign(element.style, { left: `${left}px`, top: `${middle - height / 2}px`, width: `${width}px`, height: `${height}px` });
    return width;
  }

  draw() {
    const { bars, lanes, window, scene: { plan } } = this.chart;
    this.bars = bars;
    this.rowPx = lanes.length > 1 ? this.pixel(0, 1)[1] - this.pixel(0, 0)[1] : 29;
    const all = lanes.flatMap(({ name }, row) => marked(plan, name).map((job) => ({ ...job, row })));
    this.jobs = all.filter((job) => job.to_min > 60 * window[0] && job.from_min < 60 * window[1]);
    const shown = this.jobs.filter((job) => this.movable || job.mark);
    // One stop for the Tab key, and the arrows for the rest.
    const current = shown.find((job) => job.key === this.current) ?? shown[0];
    fill(this.element, shown.map((job) => {
      const words = [`${job.product} × ${job.count} on ${job.machine}`, plan.clock.span(job.from_min, job.to_min), MARKS[job.mark]];
      job.element = h(`div.job${job.mark ? `.${job.mark}` : ""}`, {
        role: this.movable ? "button" : "img", "aria-label": words.filter(Boolean).join(", "), "data-key": job.key,
        tabindex: this.movable && (job === current ? 0 : -1),
      });
      if (this.put(job.element, job.from_min, job.to_min, job.row) > MARK_PX && job.mark) job.element.append(markIcon(job.mark));
      return job.element;
    }));
  }

  focus(job) {
    for (const each of this.jobs) each.element.tabIndex = each === job ? 0 : -1;
    this.current = job.key;
    job.element.focus();
  }
}

export const markKey = (marks) => marks.map((mark) => h("li", null, markIcon(mark), MARKS[mark]));

/** A machine's jobs. A pin's moulds may be spread over several, if it waits for iron. */
function marked(plan, machine) {
  const { pins, frozen } = plan.overrules;
  const jobs = plan.jobsOf(machine, SHORT_PAUSE_MIN).filter((job) => job.count);
  const mark = (product, from_min, count, marks) => {
    for (const job of jobs.filter((each) => each.product === product && each.to_min > from_min + SLACK_MIN)) {
      if (count > 0) Object.assign(job, marks);
      count -= job.count;
    }
  };
  for (const job of frozen.filter((each) => each.machine === machine)) mark(job.product, job.start_min, job.count, { mark: "frozen" });
  for (const pin of pins.filter((each) => each.machine === machine && each.begins_min !== null)) {
    mark(pin.product, pin.begins_min, pin.made, { mark: pin.kept ? "pinned" : "broken", pin });
  }
  return jobs.map((job, place) => ({ ...job, key: `${machine}\n${place}` }));
}
