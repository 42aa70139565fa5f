// The plan's figures, its hours that are not good and its orders at risk.

import { button, counted, fill, h, number, sentence, shortList } from "./dom.js";
import { atRisk } from "./plan.js";
import { dayOf, wall } from "./time.js";

export function showFigures(holder, { score, orders, furnaces, grades, machines }) {
  const figure = (name, value) => h("div", null, h("dt", null, name), h("dd", null, value));
  fill(holder,
    figure("Good hours", `${number(score.good_hours)} of ${number(score.hours)}`),
    figure("Orders at risk", `${number(orders.filter(atRisk).length)} of ${number(orders.length)}`),
    figure("Iron pigged", `${number(score.pigged_kg)} kg`),
    furnaces.length > 0 && figure("Heats", number(score.heats)),
    grades.length > 1 && figure("Grade changes", number(score.grade_changes)),
    machines.some(({ kind }) => kind !== "hand") && figure("Changeovers", number(score.changeovers)),
    figure("Cost", number(score.cost)));
}

export function showBadHours(holder, plan, onHour) {
  const spells = [];
  for (const hour of plan.hours.filter((each) => !each.good)) {
    const last = spells.at(-1);
    if (last?.at(-1).hour === hour.hour - 1 && last[0].reason === hour.reason) last.push(hour);
    else spells.push([hour]);
  }
  const show = (spell) => {
    const [{ hour, reason }] = spell;
    const total = (key) => spell.reduce((sum, each) => sum + each[key], 0);
    const losses = [
      total("pigged_kg") > 0 && `${number(total("pigged_kg"))} kg pigged`,
      total("short_flasks") > 0 && `${counted(total("short_flasks"), "flask")} short`,
    ];
    return [
      button(plan.clock.hours(hour, spell.at(-1).hour), () => onHour(hour), { class: "link", "data-key": `hour ${hour}` }),
      " ", losses.filter(Boolean).join(", "),
      reason && h("p.quiet", null, sentence(reason)),
    ];
  };
  const banded = plan.conveyors.some(({ least }) => least > 0);
  fill(holder,
    heading("Hours that are not good", plan.score.hours - plan.score.good_hours),
    spells.length ? shortList("hours", spells, show) : h("p.quiet", null, `None. No iron is pigged${banded ? ", and no conveyor runs short" : ""}.`),
    plan.notes.map((note) => h("p.note", null, sentence(note))));
}

/** `onRemedies` is given where somebody may act on them. */
export function showRisks(holder, plan, onProduct, onRemedies) {
  const due = (order) => order.due ?? "9999";
  const orders = plan.orders.filter(atRisk).sort((a, b) => due(a).localeCompare(due(b)) || b.priority - a.priority);
  const show = (order) => [
    button(order.product, () => onProduct(order.product), { class: "link", "data-key": `${order.product} ${order.order}` }),
    " ", outcome(plan, order),
    onRemedies && button("Remedies", () => onRemedies(order), { class: "remedies",
      "aria-label": `Remedies for ${[order.product, order.order].filter(Boolean).join(", ")}`, "data-key": `remedies ${order.product} ${order.order} ${order.due}` }),
  ];
  fill(holder,
    heading("Orders at risk", orders.length),
    orders.length ? shortList("orders", orders, show) : h("p.quiet", null, "None. Every order is poured in time."));
}

/** What becomes of an order line, and why. */
export function outcome(plan, order) {
  const dated = (date) => dayOf(wall(date)) + (date.slice(0, 4) === plan.days[0].date.slice(0, 4) ? "" : ` ${date.slice(0, 4)}`);
  const moulds = counted(order.quantity, "mould");
  const differ = order.castings != null && order.castings !== order.quantity;
  const facts = [
    order.order,
    differ && `${counted(order.castings, "casting")} ordered`,
    order.unfilled ? `${number(order.unfilled)} of ${differ ? moulds : number(order.quantity)} not poured` : moulds,
    order.pour_by && `to pour by ${dated(order.pour_by)}`,
    order.due && `due ${dated(order.due)}`,
    !order.unfilled && order.last_pour_hour != null && `done ${dayOf(plan.clock.at(60 * order.last_pour_hour))}`,
  ];
  return [
    atRisk(order) ? h("span.tag.bad", null, order.unfilled ? "Unfilled" : "Late") : h("span.tag", null, "In time"),
    " ", facts.filter(Boolean).join(", "),
    order.reason && h("p.quiet", null, sentence(order.reason)),
  ];
}

const heading = (words, count) => h("h2", null, words, " ", h("span.count", null, number(count)));
