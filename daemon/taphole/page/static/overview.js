// What the live page and a saved plan have in common: figures, chart, risks and search.

import { Chart } from "./chart.js";
import { byId } from "./dom.js";
import { Groups } from "./groups.js";
import { showBadHours, showFigures, showRisks } from "./risks.js";
import { Search } from "./search.js";

export class Overview {
  constructor({ live, onMachines = () => {}, onRemedies }) {
    this.onRemedies = onRemedies;
    this.onProduct = (code) => this.search.find(code);
    this.onHour = (hour) => this.chart.showHour(hour);
    const regrouped = () => {
      this.draw();
      onMachines();
    };
    this.groups = new Groups(byId("groups"), regrouped);
    this.chart = new Chart({ holder: byId("chart"), tools: byId("zoom"), key: byId("key"), live, onProduct: this.onProduct });
    this.search = new Search({ form: byId("search"), holder: byId("found"), onHour: this.onHour, onFound: (code) => {
      if (code === this.chart.scene.found) return;
      const job = this.plan.jobs.find((each) => each.product === code);
      if (job) this.groups.reveal(job.machine);
      regrouped();
    } });
  }

  show(plan, minute) {
    Object.assign(this, { plan, minute });
    this.groups.update(plan);
    this.search.update(plan);
    showFigures(byId("figures"), plan);
    showRisks(byId("risks"), plan, this.onProduct, this.onRemedies);
    showBadHours(byId("bad-hours"), plan, this.onHour);
    this.draw();
  }

  /** `news` may hold a new `minute` or `past`. */
  draw(news) {
    const { plan, past, minute } = Object.assign(this, news);
    this.chart.show({ plan, past, minute, machines: this.groups.machines, found: this.search.found });
  }
}
