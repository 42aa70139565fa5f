// One chart with one time axis: furnaces and machines above, iron and conveyors beneath. Its unit is the working hour.

import { button, fill, h } from "./dom.js";
import { barsOf, ganttSeries, lanesOf } from "./gantt.js";
import { gradeKey } from "./grades.js";
import { FONT, INK, rules } from "./ink.js";
import { loadRange, loadSeries, loadsOf } from "./loads.js";
import { monthOf, shortDayOf, timeOf } from "./time.js";

const TOP_PX = 58;
const LOAD_PX = 76;
const GAP_PX = 36;
const FOOT_PX = 72;
const TICK_PX = 66;
const DETAIL_HOURS = 16;
const ZOOM_DAYS = { Shift: 1, "3 days": 3, Week: 5, Month: Infinity };
const KEY = { run: "Moulding", change: "Changeover", stop: "Stop", off: "Break or off shift", past: "Reported",
  band: "Band", planned: "Planned", actual: "Actual", bad: "Not good" };

export class Chart {
  /** `live` charts have a past and a now; a saved plan has only its start. */
  constructor({ holder, tools, key, live, onProduct }) {
    Object.assign(this, { holder, key, live, zoom: "Shift", following: true, grade: null });
    holder.setAttribute("role", "img");
    holder.setAttribute("aria-label", "Machines and iron over time. The lists on this page give the same in words.");
    this.chart = echarts.init(holder);
    this.chart.on("datazoom", () => this.dragged());
    this.chart.on("click", { seriesId: "gantt" }, ({ dataIndex }) => {
      if (this.bars[dataIndex].product) onProduct(this.bars[dataIndex].product);
    });
    this.zooms = Object.keys(ZOOM_DAYS).map((name) => button(name, () => this.zoomTo(name)));
    fill(tools,
      h("span.joined", { role: "group", "aria-label": "Move" },
        button("‹", () => this.move(-1), { "aria-label": "Earlier" }),
        button(live ? "Now" : "Start", () => this.showNow()),
        button("›", () => this.move(1), { "aria-label": "Later" })),
      h("span.joined", { role: "group", "aria-label": "Zoom" }, this.zooms));
    this.grades = h("ul.key.grades", { "aria-label": "Grades" });
    holder.before(this.grades);
    new ResizeObserver(() => this.scene && holder.clientWidth !== this.width && this.draw()).observe(holder);
  }

  /** `scene` has the `plan`, `past`, `machines`, `minute`, and the product that was `found`. */
  show(scene) {
    this.scene = scene;
    // A screen that was left looking at a day which has dropped off the axis comes back to now.
    const { firstHour, endHour } = scene.plan.clock;
    this.following ||= this.window[0] < firstHour || this.window[1] > endHour;
    if (this.following) this.frame(scene.minute / 60);
    this.draw();
  }

  /** Takes in whole days, from that of `hour`. */
  frame(hour) {
    const { days, clock } = this.scene.plan;
    const count = Math.min(days.length, ZOOM_DAYS[this.zoom ?? "Shift"]);
    const first = Math.max(0, Math.min(days.indexOf(clock.day(hour)) - (count > 1), days.length - count));
    this.window = [days[first].first_hour, days[first + count - 1].end_hour];
    // Late in a shift, what matters is the start of the next.
    const ahead = Math.min(clock.endHour, Math.floor(hour) + 4) - this.window[1];
    if (this.following && ahead > 0) this.window = this.window.map((edge) => edge + ahead);
  }

  zoomTo(zoom) {
    this.zoom = zoom;
    this.frame(this.following ? this.scene.minute / 60 : this.window[0]);
    this.draw();
  }

  showNow() {
    this.following = true;
    this.zoomTo(this.zoom ?? "Shift");
  }

  showHour(hour) {
    Object.assign(this, { following: false, zoom: "Shift" });
    this.frame(hour);
    this.draw();
    this.holder.scrollIntoView({ block: "nearest" });
  }

  move(direction) {
    const { firstHour, endHour } = this.scene.plan.clock;
    const [from, to] = this.window;
    const by = Math.max(firstHour - from, Math.min(endHour - to, direction * (to - from)));
    Object.assign(this, { following: false, window: [from + by, to + by] });
    this.draw();
  }

  dragged() {
    const { startValue, endValue } = this.chart.getOption().dataZoom[0];
    Object.assign(this, { following: false, zoom: null, window: [startValue, endValue] });
    this.chart.setOption({ ...this.axes(), series: [this.gantt()] });
    this.markZoom();
  }

  markZoom() {
    for (const each of this.zooms) each.setAttribute("aria-pressed", each.textContent === this.zoom);
  }

  /** Only the marks that this plant can have. */
  showKey() {
    const { plan } = this.scene;
    const lacks = {
      run: plan.grades.length > 0,
      change: plan.machines.every(({ kind }) => kind === "hand") && plan.melts.every((melt) => melt.charge_min === melt.from_min),
      stop: !this.live && !plan.stops.length,
      off: this.lanes.every(({ pauses }) => !pauses.length),
      past: !this.live,
      actual: !this.live,
      band: !this.loads.some(({ hours }) => hours.some(({ band }) => band)),
    };
    fill(this.key, Object.entries(KEY).map(([kind, words]) => !lacks[kind] && h("li", null, h(`i.${kind}`), words)));
    fill(this.grades, gradeKey(plan, this.grade, (grade) => {
      this.grade = grade;
      this.draw();
    }));
  }

  draw() {
    const { plan, past, machines, minute } = this.scene;
    this.width = this.holder.clientWidth;
    if (!this.width) return;
    this.loads = loadsOf(plan, past);
    this.lanes = lanesOf(plan, machines);
    this.showKey();
    const rows = this.lanes.length * (machines.length > 15 ? 19 : 29);
    const longest = Math.max(...this.lanes.map(({ label }) => label.length));
    this.left = Math.min(this.width / 4, Math.max(54, 16 + 9 * longest));
    const sides = { left: this.left, right: 20, outerBoundsMode: "none" };
    const tops = this.loads.map((_, place) => TOP_PX + rows + GAP_PX + place * (LOAD_PX + GAP_PX));
    this.holder.style.height = `${tops.at(-1) + LOAD_PX + FOOT_PX}px`;
    this.chart.resize();
    this.chart.setOption({
      animation: false,
      textStyle: { fontFamily: FONT },
      tooltip: { confine: true, transitionDuration: 0 },
      title: this.loads.map(({ title }, place) => (
        { text: title, left: this.left, top: tops[place] - 22, padding: 0, textStyle: { fontSize: 13, color: INK.text } })),
      grid: [{ ...sides, top: TOP_PX, height: rows }, ...tops.map((top) => ({ ...sides, top, height: LOAD_PX }))],
      ...this.axes(),
      dataZoom: [{
        type: "slider", xAxisIndex: [0, ...tops.map((_, place) => place + 1)], filterMode: "none", minValueSpan: 1,
        startValue: this.window[0], endValue: this.window[1], left: this.left, right: 22, bottom: 8, height: 18,
        showDetail: false, showDataShadow: false, brushSelect: false, fillerColor: INK.run, borderColor: INK.dayRule,
      }],
      series: [
        this.gantt(),
        ...this.loads.flatMap((load, place) => loadSeries(plan, load, place + 1, rules(plan, minute))),
      ],
    }, { replaceMerge: ["series", "grid", "xAxis", "yAxis", "title"] });
    this.markZoom();
  }

  /** Only the bars in view, since a large plant's month has thousands. */
  gantt() {
    const { plan, minute } = this.scene;
    const [from, to] = this.window;
    const coarse = to - from > DETAIL_HOURS;
    this.bars = barsOf({ ...this.scene, live: this.live }, this.lanes, coarse, this.grade).filter(({ value: [begins, ends] }) => ends > from && begins < to);
    return { ...ganttSeries(plan, this.bars), markLine: rules(plan, minute, this.live ? "Now" : "Start") };
  }

  axes() {
    const { clock } = this.scene.plan;
    const { ticks, label } = this.ticks();
    const time = (place) => ({
      id: `time-${place}`, gridIndex: place, type: "value", min: clock.firstHour, max: clock.endHour,
      position: place ? "bottom" : "top", axisLine: { show: false }, axisTick: { show: false, customValues: ticks },
      splitLine: { lineStyle: { color: INK.rule } },
      axisLabel: { show: [0, this.loads.length].includes(place), customValues: ticks, color: INK.quiet, lineHeight: 15,
        margin: place ? 6 : 22, formatter: (hour) => (place ? label(hour).reverse() : label(hour)).join("\n") },
    });
    const names = {
      id: "machines", type: "category", inverse: true, data: this.lanes.map(({ label }) => label),
      axisLine: { show: false }, axisTick: { show: false },
      axisLabel: { interval: 0, color: INK.text, fontWeight: "bold", fontSize: 13, width: this.left - 10, overflow: "truncate" },
    };
    const amounts = this.loads.map((load, place) => ({
      id: load.id, gridIndex: place + 1, ...loadRange(load, ...this.window), axisLine: { show: false },
      axisTick: { show: false }, axisLabel: { color: INK.quiet }, splitLine: { lineStyle: { color: INK.rule } },
    }));
    return { xAxis: [time(0), ...amounts.map((_, place) => time(place + 1))], yAxis: [names, ...amounts] };
  }

  /** Hours while there is room for them, and otherwise days. */
  ticks() {
    const { days, clock } = this.scene.plan;
    const [from, to] = this.window;
    const apart = ((to - from) * TICK_PX) / (this.width - this.left);
    const dayLength = (clock.endHour - clock.firstHour) / days.length;
    const inView = (hour) => hour >= from && hour < to;
    if (apart > dayLength / 2) {
      const starts = days.map((day) => day.first_hour).filter(inView);
      const ticks = starts.filter((_, place) => place % Math.ceil((0.8 * apart) / dayLength) === 0);
      const month = (hour) => monthOf(clock.at(60 * hour));
      const opens = (hour) => hour === ticks.find((tick) => month(tick) === month(hour));
      return { ticks, label: (hour) => [opens(hour) ? month(hour) : " ", shortDayOf(clock.at(60 * hour))] };
    }
    const ticks = [];
    for (const day of days) {
      for (let hour = day.first_hour; hour <= day.end_hour - apart; hour += Math.ceil(apart)) ticks.push(hour);
    }
    const first = ticks.find(inView);
    const label = (hour) => {
      const named = hour === first || hour === clock.day(hour).first_hour;
      return [named ? shortDayOf(clock.at(60 * hour)) : " ", timeOf(clock.at(60 * hour))];
    };
    return { ticks: ticks.filter(inView), label };
  }
}
