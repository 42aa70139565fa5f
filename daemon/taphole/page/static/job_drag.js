// Picking a job up and putting it down elsewhere: by mouse, by finger or by keys.

import { fill, h } from "./dom.js";

const STEP_MIN = 15;
const DRAG_PX = 6;
const HOLD_MS = 350;
const STEPS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export class JobDrag {
  /** `onDrop` gets the `job`, and the `machine` and `minute` that it was put at. */
  constructor(layer, onDrop) {
    Object.assign(this, { layer, chart: layer.chart, onDrop });
    this.ghost = h("div.ghost", { hidden: true });
    this.words = h("p.ghost-words", { role: "status" });
    layer.frame.append(this.ghost, this.words);
    const { holder } = this.chart;
    holder.classList.add("movable");
    holder.addEventListener("pointerdown", (event) => this.pressed(event));
    holder.addEventListener("pointermove", (event) => this.moved(event));
    holder.addEventListener("pointerup", () => this.drop());
    holder.addEventListener("pointercancel", () => this.cancel());
    // Until a job is picked up, a finger scrolls the page.
    holder.addEventListener("touchmove", (event) => this.held && event.preventDefault(), { passive: false });
    holder.addEventListener("contextmenu", (event) => this.held && event.preventDefault());
    layer.element.addEventListener("keydown", (event) => this.key(event));
    document.addEventListener("keydown", (event) => event.key === "Escape" && this.cancel());
    document.addEventListener("focusin", ({ target }) => !this.press && !layer.element.contains(target) && this.cancel());
  }

  pressed(event) {
    this.cancel();
    const job = event.isPrimary && event.button === 0 && this.layer.jobAt(event);
    if (!job) return;
    const { clientX, clientY, pointerId } = event;
    this.press = { job, clientX, clientY, pointerId, ahead: this.layer.place(event).minute - job.from_min };
    if (event.pointerType === "touch") this.timer = setTimeout(() => this.lift(job), HOLD_MS);
  }

  moved(event) {
    const { press } = this;
    if (press?.pointerId !== event.pointerId) return;
    if (!event.buttons) return this.cancel();
    const [across, down] = [event.clientX - press.clientX, event.clientY - press.clientY].map(Math.abs);
    if (!this.held) {
      if (Math.max(across, down) < DRAG_PX) return;
      if (event.pointerType === "touch" && down > across) return this.cancel();
      this.lift(press.job);
    }
    this.chart.holder.setPointerCapture(event.pointerId);
    const { minute, row } = this.layer.place(event);
    const nearest = this.held.rows.toSorted((a, b) => Math.abs(a - row) - Math.abs(b - row))[0];
    this.carry(STEP_MIN * Math.round((minute - press.ahead) / STEP_MIN), nearest);
  }

  lift(job) {
    clearTimeout(this.timer);
    const { lanes, scene: { plan } } = this.chart;
    const able = plan.product.get(job.product).machines;
    this.held = { job, rows: lanes.flatMap(({ name }, row) => (row === job.row || able.includes(name) ? [row] : [])) };
    this.chart.holder.classList.add("moving");
    this.carry(job.from_min, job.row);
  }

  carry(wanted, row) {
    const { lanes, scene: { plan, minute: now } } = this.chart;
    const { job } = this.held;
    const minute = Math.max(Math.ceil(now), Math.min(60 * plan.clock.endHour - STEP_MIN, wanted));
    Object.assign(this.held, { minute, row, machine: lanes[row].name });
    this.ghost.hidden = false;
    this.layer.put(this.ghost, minute, minute + job.to_min - job.from_min, row);
    fill(this.words, `${job.product} on ${lanes[row].name} from ${plan.clock.label(minute)}`);
    const left = Math.min(this.ghost.offsetLeft, this.chart.width - this.words.offsetWidth);
    Object.assign(this.words.style, { left: `${Math.max(0, left)}px`, top: this.ghost.style.top });
  }

  drop() {
    const { held } = this;
    this.cancel();
    if (held) this.onDrop(held);
  }

  cancel() {
    clearTimeout(this.timer);
    this.press = this.held = null;
    this.ghost.hidden = true;
    fill(this.words);
    this.chart.holder.classList.remove("moving");
  }

  key(event) {
    const job = this.layer.jobs.find(({ element }) => element === event.target);
    const step = STEPS[event.key];
    if (!job || !(step || ["Enter", " "].includes(event.key))) return;
    event.preventDefault();
    if (!step) return this.held ? this.drop() : this.lift(job);
    if (this.held) this.nudge(step, event.shiftKey ? 60 : STEP_MIN);
    else this.layer.focus(neighbour(this.layer.jobs, job, step) ?? job);
  }

  nudge([across, down], by) {
    const { rows, row, minute } = this.held;
    const next = across > 0 ? Math.floor(minute / by) + 1 : Math.ceil(minute / by) - 1;
    this.carry(across ? by * next : minute, rows[rows.indexOf(row) + down] ?? row);
  }
}

/** The next job on the machine, or the nearest in time on the next machine that has one. */
function neighbour(jobs, job, [across, down]) {
  if (across) return jobs[jobs.indexOf(job) + across];
  const far = (other) => [Math.abs(other.row - job.row), Math.abs(other.from_min - job.from_min)];
  const beyond = jobs.filter(({ row }) => Math.sign(row - job.row) === down);
  return beyond.sort((a, b) => far(a)[0] - far(b)[0] || far(a)[1] - far(b)[1])[0];
}
