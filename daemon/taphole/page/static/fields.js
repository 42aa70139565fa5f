// The fields for each kind of event. A kind gives its `fields`, and `read`, which makes an event's content of them.

import { isDown } from "./board.js";
import { endChoice, given, hourChoice, nameChoice, orderChoice, productChoice, whole } from "./controls.js";
import { field } from "./dialog.js";
import { h, options, sentence } from "./dom.js";

const names = (plan) => plan.machines.map((machine) => machine.name);
const hasCavities = (plan) => plan.products.some(({ cavities }) => cavities > 1);

export const breakdown = (scene) => stop("Machine", names(scene.plan), scene);
export const repair = (scene) => restart("Machine", names(scene.plan), scene);

export function stop(label, among, scene, warning) {
  const machine = nameChoice(among, scene.machine);
  const end = endChoice("Back", "Not known", scene);
  const reason = h("input", { maxlength: 200 });
  return {
    fields: [field(label, machine), end.fields, field("Reason", reason, "(optional)"), warning && h("p.quiet.wide", null, warning)],
    read: () => ({ type: "machine_down", machine: machine.value, until: end.read(), reason: given(reason) }),
  };
}

export function restart(label, among, { plan, pulse, machine: own }) {
  const down = among.filter((name) => isDown(plan, name, pulse));
  const machine = nameChoice([...new Set([...down, ...among])], own ?? (down.length === 1 ? down[0] : ""));
  return { fields: field(label, machine), read: () => ({ type: "machine_up", machine: machine.value }) };
}

export function count({ plan, pulse, machine: own }) {
  const [product, list] = productChoice(plan);
  const machine = nameChoice(names(plan), own);
  const [amount, order, period] = [whole(0), orderChoice(plan, product), periodChoice(plan, pulse)];
  // A count is of what has been moulded, which just after a changeover is not what the machine is on.
  const suggest = () => {
    const until = Math.min(pulse.minute, period.endMin());
    const run = plan.jobsOf(machine.value).findLast((job) => job.count && job.from_min < until);
    const own = plan.machines.find(({ name }) => name === machine.value);
    product.value = run?.product ?? (own?.pattern_used ? own.pattern : "");
  };
  machine.addEventListener("change", suggest);
  suggest();
  const unit = h("select", null, options([["count", "Moulds"], ["castings", "Castings"]]));
  const amounts = hasCavities(plan)
    ? [field("Number", amount, "(since the last report)"), field("Counted in", unit)]
    : field("Moulds", amount, "(since the last report)");
  return {
    fields: [field("Machine", machine), field("Product", product), list, amounts, period.fields, order.fields],
    read: () => ({ type: "pieces_moulded", machine: machine.value, product: given(product), [unit.value]: amount.valueAsNumber,
      ...period.read(), order: order.read() }),
  };
}

/** Where counts come less often than hourly, a count is for its whole period unless it says when it began. */
function periodChoice(plan, pulse) {
  if (plan.report_every_h <= 1) {
    const hour = hourChoice(plan, pulse);
    return { fields: field("Hour", hour), read: () => ({ hour_start: given(hour) }), endMin: () => 60 * plan.clock.hourAt(hour.value) + 60 };
  }
  const { clock } = plan;
  const latest = Math.min(clock.endHour, Math.ceil(pulse.minute / 60)) - 1;
  const hours = Array.from({ length: Math.min(2 * plan.report_every_h, latest - clock.firstHour + 1) }, (_, back) => latest - back);
  const since = h("select", null, options([["", `The start of the ${plan.report_every_h} h period`], ...hours.map((hour) => [clock.starts[hour], clock.label(60 * hour)])]));
  return { fields: field("Made since", since), read: () => ({ since: given(since) }), endMin: () => Infinity };
}

export function scrap({ plan }) {
  const [product, list] = productChoice(plan);
  const [pieces, order] = [whole(1), orderChoice(plan, product)];
  const stage = h("select", null, options([["casting", "Castings, already poured"], ["mould", "Moulds, still in store"]]));
  const unit = () => (stage.value === "casting" && plan.product.get(given(product))?.cavities > 1 ? "castings" : "count");
  return {
    fields: [field("Product", product), list, field("Pieces", pieces), field("Scrapped as", stage), order.fields],
    read: () => ({ type: "pieces_scrapped", product: given(product), [unit()]: pieces.valueAsNumber, stage: stage.value, order: order.read() }),
  };
}

export function rework({ plan }) {
  const [product, list] = productChoice(plan);
  const [pieces, order] = [whole(1), orderChoice(plan, product)];
  const unit = () => (plan.product.get(given(product))?.cavities > 1 ? "castings" : "count");
  return {
    fields: [field("Product", product), list, field("Castings saved", pieces, "(of those reported as scrap)"), order.fields],
    read: () => ({ type: "pieces_reworked", product: given(product), [unit()]: pieces.valueAsNumber, order: order.read() }),
  };
}

export function rushOrder({ plan, pulse }) {
  const [product, list] = productChoice(plan);
  const [quantity, priority] = [whole(1), whole(1, 5)];
  const due = h("input", { type: "date", min: pulse.now.slice(0, 10) });
  // A name of its own makes it a new line, and leaves the product's other orders as they are.
  const order = h("input", { required: true, value: `rush-${pulse.events + 1}` });
  const columns = newProduct(plan);
  product.addEventListener("input", () => columns.ask(Boolean(given(product)) && !plan.product.has(given(product))));
  return {
    fields: [field("Product", product), list, field(plan.castings ? "Castings" : "Moulds", quantity), field("Due", due, "(optional)"),
      field("Priority", priority, "(usual orders have 1)"), field("Order name", order), columns.fields],
    read: () => ({ type: "order_changed", product: given(product), quantity: quantity.valueAsNumber, due: given(due),
      priority: priority.valueAsNumber, order: given(order), ...columns.read() }),
  };
}

export function newProduct(plan) {
  const places = new Map(plan.machines.map(({ name, technology, kind }) =>
    (kind === "hand" ? [`${sentence(technology)}, crew ${name}`, { technology, crew: name }] : [`${sentence(technology)} machines`, { technology }])));
  const place = h("select", null, options([...places.keys()].map((label) => [label])));
  const [iron, minutes] = [0, 1].map(() => h("input", { type: "number", min: 0.01, step: "any", required: true }));
  const [grade, cavities] = [nameChoice(plan.grades), whole(1, 1)];
  const fields = h("fieldset.fields", { hidden: true, disabled: true },
    h("legend", null, "This product is not in the order book"),
    field("Moulded on", place), field("Iron, kg a mould", iron), field("Minutes a mould", minutes),
    plan.grades.length > 0 && field("Grade", grade), plan.castings && field("Castings a mould", cavities));
  return {
    fields,
    ask: (wanted) => (fields.hidden = fields.disabled = !wanted),
    read: () => !fields.hidden && { ...places.get(place.value), iron_kg: iron.valueAsNumber, moulding_min: minutes.valueAsNumber,
      grade: given(grade), cavities: plan.castings ? cavities.valueAsNumber : undefined },
  };
}
