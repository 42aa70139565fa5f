// One plant's screen: everything, the board alone for a wall, or one machine for a tablet.

import { address, agenda, machineCard, POURING, pouringCard } from "./board.js";
import { openBooks } from "./books.js";
import { showReplans } from "./changes.js";
import { button, byId, fill, h } from "./dom.js";
import { showDoubts } from "./doubts.js";
import { showWaiting, signOut } from "./entry.js";
import { oneAtATime } from "./feed.js";
import { Groups } from "./groups.js";
import { Overview } from "./overview.js";
import { indexed } from "./plan.js";
import { IRON_REPORTS, MACHINE_REPORTS, openReport, openWhatIf } from "./report.js";
import { showPulse } from "./status.js";
import { openUpload } from "./upload.js";
import { openVoid } from "./void.js";

export class Screen {
  constructor(api, { layout, machine, group, manyPlants, signedIn }) {
    Object.assign(this, { api, layout, machine, manyPlants, signedIn });
    document.body.dataset.layout = layout;
    document.title = [machine, api.name, "Taphole"].filter(Boolean).join(" · ");
    fill(byId("title"), layout === "overview" ? api.name : h("a", { href: address({ plant: api.name }) }, `‹ ${api.name}`));
    const onMachines = () => this.showBoard();
    if (layout === "overview") {
      this.overview = new Overview({ live: true, onMachines });
      this.refreshes = [
        oneAtATime(async () => this.overview.draw({ past: await api.ask("past") })),
        oneAtATime(async () => showReplans(byId("replans"), (await api.ask("replans")).replans)),
      ];
    }
    this.groups = layout === "wall" ? new Groups(byId("groups"), onMachines, group) : this.overview?.groups;
    fill(byId("actions"), this.actions());
  }

  actions() {
    const { api } = this;
    const scene = () => ({ plan: this.plan, pulse: this.pulse, machine: this.machine === POURING ? null : this.machine });
    const reports = (names) => names.map((name) => button(name, () => openReport(api, scene(), name)));
    return [
      h("span.joined", { role: "group", "aria-label": "Report" },
        reports(this.machine === POURING ? [...IRON_REPORTS, "Scrap"] : MACHINE_REPORTS),
        button("Void", () => openVoid(api))),
      this.overview && [
        h("span.joined", { role: "group", "aria-label": "Report iron" }, reports(IRON_REPORTS)),
        button("What if…", () => openWhatIf(api, scene()), { class: "primary" }),
        h("span.joined", { role: "group", "aria-label": "Orders" },
          button("Upload orders", () => openUpload(api, this.plan)),
          button("Order book", () => openBooks(api, this.plan))),
      ],
    ];
  }

  beat(pulse, view) {
    const moved = Math.floor(pulse.minute) !== Math.floor(this.pulse?.minute) || pulse.working !== this.pulse.working;
    this.pulse = pulse;
    if (!pulse.version) showWaiting("The plan is being made. It will appear here.");
    else if (view) this.showPlan(indexed(view));
    else if (moved) {
      this.overview?.draw({ minute: pulse.minute });
      this.showBoard();
    }
    showPulse(pulse, this.plan);
  }

  showPlan(plan) {
    this.plan = plan;
    byId("waiting").hidden = true;
    byId("plan").hidden = false;
    byId("search").hidden = !this.overview;
    showDoubts(byId("doubts"), plan, this.layout !== "wall" && this.api);
    this.groups?.update(plan);
    this.overview?.show(plan, this.pulse.minute);
    this.showBoard();
    for (const refresh of this.refreshes ?? []) refresh();
  }

  showBoard() {
    const { plan, pulse, machine } = this;
    if (machine) return fill(byId("board"), this.ownCard());
    const shown = this.groups.machines;
    fill(byId("board"), pouringCard(plan, pulse), shown.map(({ name }) => machineCard(plan, name, pulse)));
    const down = plan.machines.filter((each) => !shown.includes(each) && agenda(plan, each.name, pulse).current?.kind === "stop");
    fill(byId("floor-note"), down.length > 0 && `✕ Also down: ${down.map(({ name }) => name).join(", ")}`);
    byId("floor-bar").hidden = this.groups.select.hidden;
    this.showLinks();
  }

  ownCard() {
    const { plan, pulse, machine } = this;
    if (machine === POURING) return pouringCard(plan, pulse, true);
    if (plan.machines.some(({ name }) => name === machine)) return machineCard(plan, machine, pulse, true);
    return h("p.fault", null, `${plan.plant} has no machine called “${machine}”.`);
  }

  showLinks() {
    const link = (words, href, download) => h("a.button", { href, download, "data-key": words }, words);
    const saved = (words, ending) => link(words, this.api.path(`plan.${ending}`), true);
    const wall = { view: "wall", ...(this.groups.chosen && { group: this.groups.chosen }) };
    if (!this.overview) return history.replaceState(null, "", address(this.plan, wall));
    fill(byId("links"),
      saved("Save as Excel", "xlsx"), saved("Save as CSV", "csv"), saved("Save shift sheets", "html"),
      link("Wall screen", address(this.plan, wall)),
      this.manyPlants && link("Other plants", "?"),
      this.signedIn && button("Sign out", signOut, { "data-key": "sign out" }),
      `Times are plant time, ${this.plan.timezone}.`);
  }
}
