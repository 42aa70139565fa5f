// One plant's screen: everything, the boards alone for a wall, or the melt shop or one machine for a tablet.

import { flaskCard, isDown, machineCard, POURING, pouringCard } from "./board.js";
import { openBooks } from "./books.js";
import { address } from "./cards.js";
import { showReplans } from "./changes.js";
import { button, byId, fill, h } from "./dom.js";
import { showDoubts } from "./doubts.js";
import { showWaiting, signOut } from "./entry.js";
import { oneAtATime, pause } from "./feed.js";
import { Groups } from "./groups.js";
import { furnaceCard, hasMeltShop, meltCards } from "./melt_board.js";
import { Overrules } from "./overrules.js";
import { Overview } from "./overview.js";
import { indexed } from "./plan.js";
import { openQuote } from "./quote.js";
import { showRates } from "./rates.js";
import { openRemedies } from "./remedies.js";
import { offered, openReport, openWhatIf } from "./report.js";
import { may, me } from "./rights.js";
import { showPulse } from "./status.js";
import { openUpload } from "./upload.js";
import { openVoid } from "./void.js";

// Rates change slowly and take days of reports to work out, so not every replan asks for them.
const RATES_APART_MS = 60_000;
const MACHINE_REPORTS = ["Breakdown", "Repair", "Count", "Scrap", "Rework"];
const FURNACE_REPORTS = ["Heat started", "Heat tapped", "Furnace stop", "Furnace restart"];
const IRON_REPORTS = ["Iron tapped", "Pour", "Melt"];

export class Screen {
  constructor(api, { layout, machine, group, manyPlants }) {
    Object.assign(this, { api, layout, machine, manyPlants });
    document.body.dataset.layout = layout;
    document.title = [layout === "melt" && "Melt shop", machine, api.name, "Taphole"].filter(Boolean).join(" · ");
    fill(byId("title"), layout === "overview" ? api.name : h("a", { href: address({ plant: api.name }) }, `‹ ${api.name}`));
    const onMachines = () => this.showBoard();
    if (layout === "overview") {
      this.overview = new Overview({ live: true, onMachines, onRemedies: may("plan") && ((order) => openRemedies(api, order)) });
      this.overrules = new Overrules(api, this.overview.chart, () => ({ plan: this.plan, pulse: this.pulse }));
      this.refreshes = [
        oneAtATime(async () => this.overview.draw({ past: await api.ask("past") })),
        oneAtATime(async () => showReplans(byId("replans"), (await api.ask("replans")).replans)),
        oneAtATime(async () => {
          showRates(byId("rates"), await api.ask("rates"), this.overview.onProduct);
          await pause(RATES_APART_MS);
        }),
      ];
    }
    this.groups = layout === "wall" ? new Groups(byId("groups"), onMachines, group) : this.overview?.groups;
  }

  /** The forms that belong on this screen, in named groups. */
  reports() {
    const { plan, layout, machine } = this;
    if (layout === "overview") return { Report: MACHINE_REPORTS, "Report a furnace": FURNACE_REPORTS, "Report iron": IRON_REPORTS };
    if (layout === "melt") return { Report: [...FURNACE_REPORTS, "Iron tapped", "Melt"] };
    if (machine === POURING) return { Report: [...IRON_REPORTS, "Scrap", "Rework"] };
    return { Report: plan.furnaces.some(({ name }) => name === machine) ? FURNACE_REPORTS : MACHINE_REPORTS };
  }

  showActions() {
    const { api } = this;
    const groups = Object.entries(this.reports()).map(([label, names]) => [label, offered(this.plan, names)]).filter(([, names]) => names.length);
    // An open dialog gives the focus back to its button, which must still be there.
    if (this.actions === JSON.stringify(groups)) return;
    this.actions = JSON.stringify(groups);
    const scene = () => ({ plan: this.plan, pulse: this.pulse, machine: this.machine === POURING ? null : this.machine });
    const joined = (label, ...buttons) => h("span.joined", { role: "group", "aria-label": label }, buttons);
    fill(byId("actions"),
      !may("report") ? button("History", () => openVoid(api)) : groups.map(([label, names], place) => joined(label,
        names.map((name) => button(name, () => openReport(api, scene(), name))),
        place === 0 && button("Void", () => openVoid(api)))),
      this.overview && [
        button("What if…", () => openWhatIf(api, scene()), { class: "primary" }),
        button("Quote", () => openQuote(api, scene())),
        joined("Orders", may("plan") && button("Upload orders", () => openUpload(api, this.plan)), button("Order book", () => openBooks(api, this.plan))),
      ]);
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
    showDoubts(byId("doubts"), plan, this.layout !== "wall" && may("report") && this.api);
    this.showActions();
    this.groups?.update(plan);
    this.overrules?.show(plan);
    this.overview?.show(plan, this.pulse.minute);
    this.showBoard();
    for (const refresh of this.refreshes ?? []) refresh();
  }

  showBoard() {
    const { plan, pulse, machine } = this;
    if (machine) return fill(byId("board"), this.ownCard());
    const melts = hasMeltShop(plan);
    byId("melt-shop").hidden = !melts;
    if (this.layout === "melt") {
      fill(byId("board"), !melts && h("p.fault", null, `${plan.plant} has no furnaces, and no cupola with grades.`));
      return fill(byId("melt-shop"), meltCards(plan, pulse, 4));
    }
    const shown = this.groups.machines;
    const pouring = pouringCard(plan, pulse);
    const lines = plan.flask_lines.filter(({ line }) => shown.some(({ technology }) => technology === line));
    fill(byId("melt-shop"), melts && [meltCards(plan, pulse), pouring]);
    fill(byId("board"), !melts && pouring, shown.map((each) => machineCard(plan, each, pulse)), lines.map((line) => flaskCard(plan, line, pulse)));
    const down = plan.machines.filter((each) => !shown.includes(each) && isDown(plan, each.name, pulse));
    fill(byId("floor-note"), down.length > 0 && `✕ Also down: ${down.map(({ name }) => name).join(", ")}`);
    byId("floor-bar").hidden = this.groups.select.hidden;
    this.showLinks();
  }

  ownCard() {
    const { plan, pulse, machine } = this;
    if (machine === POURING) return pouringCard(plan, pulse, true);
    const [own, furnace] = [plan.machines, plan.furnaces].map((all) => all.find(({ name }) => name === machine));
    if (own) return machineCard(plan, own, pulse, true);
    if (furnace) return furnaceCard(plan, furnace, pulse, 5);
    return h("p.fault", null, `${plan.plant} has no machine ${plan.furnaces.length ? "or furnace " : ""}called “${machine}”.`);
  }

  showLinks() {
    const link = (words, href, download) => h("a.button", { href, download, "data-key": words }, words);
    const saved = (words, ending) => link(words, this.api.path(`plan.${ending}`), true);
    const wall = { view: "wall", ...(this.groups.chosen && { group: this.groups.chosen }) };
    if (!this.overview) return history.replaceState(null, "", address(this.plan, wall));
    fill(byId("links"),
      saved("Save as Excel", "xlsx"), saved("Save as CSV", "csv"), saved("Save shift sheets", "html"),
      link("Looking back", address(this.plan, { view: "report" })),
      link("Wall screen", address(this.plan, wall)),
      hasMeltShop(this.plan) && link("Melt shop screen", address(this.plan, { view: "melt" })),
      this.manyPlants && link("Other plants", "?"),
      me.name && h("span", null, `${me.name}, ${me.role}`),
      me.can_sign_out && button("Sign out", signOut, { "data-key": "sign out" }),
      `Times are plant time, ${this.plan.timezone}.`);
  }
}
