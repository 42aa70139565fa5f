// A large plant is shown some machines at a time.

import { fill, groupBy, h, options, sentence } from "./dom.js";

const MOST_AT_ONCE = 15;

function groupsOf(machines) {
  const all = { label: `All ${machines.length} machines`, machines };
  if (machines.length <= MOST_AT_ONCE) return [all];
  const groups = [];
  for (const [technology, own] of groupBy(machines, (machine) => machine.technology)) {
    const size = Math.ceil(own.length / Math.ceil(own.length / MOST_AT_ONCE));
    for (let first = 0; first < own.length; first += size) {
      const some = own.slice(first, first + size);
      groups.push({ label: `${sentence(technology)}: ${some[0].name} – ${some.at(-1).name}`, machines: some });
    }
  }
  return [...groups, all];
}

export class Groups {
  constructor(holder, onChange, chosen = 0) {
    this.chosen = chosen;
    this.select = h("select", { "aria-label": "Machines shown", hidden: true, onchange: () => {
      this.chosen = Number(this.select.value);
      onChange();
    } });
    holder.append(this.select);
  }

  update(plan) {
    const before = this.groups;
    this.groups = groupsOf(plan.machines);
    // Filling it again would close the list under the user's hand.
    if (JSON.stringify(before?.map((group) => group.label)) === JSON.stringify(this.groups.map((group) => group.label))) return;
    if (!this.groups[this.chosen]) this.chosen = 0;
    fill(this.select, options(this.groups.map((group, place) => [place, group.label]), this.chosen));
    this.select.hidden = this.groups.length === 1;
  }

  get machines() {
    return this.groups[this.chosen].machines;
  }

  reveal(name) {
    const has = (group) => group.machines.some((machine) => machine.name === name);
    if (!has(this.groups[this.chosen])) this.select.value = this.chosen = Math.max(0, this.groups.findIndex(has));
  }
}
