// The fields for each kind of event. A kind gives its `fields`, and `read`, which makes an event's content of them.

import { agenda } from "./board.js";
import { field } from "./dialog.js";
import { fill, h, number, options, sentence } from "./dom.js";
import { matches } from "./search.js";
import { dayOf, timeOf, wall } from "./time.js";

const MOST_SUGGESTED = 30;
const whole = (least, value) => h("input", { type: "number", min: least, step: 1, value, required: true, inputmode: "numeric" });
const given = (input) => input.value.trim() || undefined;

/** Nothing is chosen for the user unless the screen is that machine's own. */
function machineChoice(names, chosen) {
  return h("select", { required: true }, options([["", "Choose…"], ...names.map((name) => [name])], chosen));
}

function productChoice(plan) {
  const list = h("datalist", { id: "products" });
  const input = h("input", { list: "products", required: true, autocomplete: "off" });
  input.addEventListener("input", () => fill(list, matches(plan, input.value).slice(0, MOST_SUGGESTED).map((value) => h("option", { value }))));
  return [input, list];
}

/** Usual ends to pick from, or any plant time. `unknown` words the choice of giving none. */
function endChoice(label, unknown, { plan, pulse }) {
  const now = wall(pulse.now);
  const later = (hours) => new Date(now.getTime() + hours * 3600e3);
  const written = (moment) => moment.toISOString().slice(0, 16);
  const shifts = plan.days.map((day) => plan.clock.at(60 * day.first_hour)).filter((start) => start > now).slice(0, 2);
  const usual = [
    ...[1, 2, 4].map((hours) => [written(later(hours)), `In ${hours} h, at ${timeOf(later(hours))}`]),
    ...shifts.map((start) => [written(start), `Start of ${dayOf(start)}`]),
  ];
  const exact = h("input", { type: "datetime-local", min: written(now) });
  const other = field("Date and time", exact, "(plant time)");
  other.hidden = true;
  const select = h("select", { onchange: () => {
    exact.required = select.value === "other";
    other.hidden = exact.disabled = !exact.required;
  } }, options([["", unknown], ...usual, ["other", "Another time…"]]));
  return { fields: [field(label, select), other], read: () => given(other.hidden ? select : exact) };
}

const names = (plan) => plan.machines.map((machine) => machine.name);

export function breakdown(scene) {
  const machine = machineChoice(names(scene.plan), scene.machine);
  const end = endChoice("Back", "Not known", scene);
  const reason = h("input", { maxlength: 200 });
  return {
    fields: [field("Machine", machine), end.fields, field("Reason", reason, "(optional)")],
    read: () => ({ type: "machine_down", machine: machine.value, until: end.read(), reason: given(reason) }),
  };
}

export function repair({ plan, pulse, machine: own }) {
  const down = names(plan).filter((name) => agenda(plan, name, pulse).current?.kind === "stop");
  const machine = machineChoice([...new Set([...down, ...names(plan)])], own ?? (down.length === 1 ? down[0] : ""));
  return { fields: field("Machine", machine), read: () => ({ type: "machine_up", machine: machine.value }) };
}

export function count({ plan, pulse, machine: own }) {
  const [product, list] = productChoice(plan);
  const machine = machineChoice(names(plan), own);
  const suggest = () => {
    const { current } = agenda(plan, machine.value, pulse);
    const pattern = plan.machines.find(({ name }) => name === machine.value)?.pattern;
    product.value = (current?.kind === "run" ? current.product : pattern) ?? "";
  };
  machine.addEventListener("change", suggest);
  suggest();
  const moulds = whole(0);
  const hour = hourChoice(plan, pulse);
  return {
    fields: [field("Machine", machine), field("Product", product), list, field("Moulds", moulds, "(since the last report)"), field("Hour", hour)],
    read: () => ({ type: "pieces_moulded", machine: machine.value, product: given(product), count: moulds.valueAsNumber, hour_start: given(hour) }),
  };
}

/** A count made just after the hour is nearly always about the hour that ended. */
function hourChoice({ clock }, { minute, working }) {
  const latest = Math.max(clock.firstHour, Math.min(clock.endHour - 1, Math.floor(minute / 60) - !working));
  const hours = Array.from({ length: Math.min(12, latest - clock.firstHour + 1) }, (_, back) => latest - back);
  const usual = working && minute % 60 <= 10 && hours.length > 1 ? hours[1] : latest;
  return h("select", null, options(hours.map((hour) => [clock.starts[hour], clock.hours(hour)]), clock.starts[usual]));
}

export function ironTapped({ plan, pulse }) {
  const kg = h("input", { type: "number", min: 0, step: "any", required: true, inputmode: "decimal" });
  const hour = hourChoice(plan, pulse);
  return {
    fields: [field("Iron, kg", kg, "(since the last report, less pigged iron)"), field("Hour", hour)],
    read: () => ({ type: "iron_tapped", kg: kg.valueAsNumber, hour_start: given(hour) }),
  };
}

/** A conveyor's moulds are poured as they are made, so only stored ones are offered, and those in stock first. */
export function pour({ plan, pulse }) {
  const stored = plan.products.filter(({ kind }) => kind !== "conveyor");
  const pairs = (products) => products.map(({ code, stock }) => [code, stock ? `${code} (${stock} in store)` : code]);
  const offered = [...pairs(stored.filter(({ stock }) => stock)), ...pairs(stored.filter(({ stock }) => !stock))];
  const product = h("select", { required: true }, options([["", "Choose…"], ...offered]));
  const [moulds, hour] = [whole(0), hourChoice(plan, pulse)];
  return {
    fields: [field("Product", product, "(not from the conveyor)"), field("Moulds", moulds, "(since the last report)"), field("Hour", hour)],
    read: () => ({ type: "pieces_poured", product: product.value, count: moulds.valueAsNumber, hour_start: given(hour) }),
  };
}

export function meltRate(scene) {
  const usual = scene.plan.melt_kg_per_hour;
  const rate = whole(0);
  const other = field("Melt, kg an hour", rate);
  const end = endChoice("Until", "Further notice", scene);
  const ending = h("fieldset.fields.plain", null, end.fields);
  const state = h("select", { required: true, onchange: narrow },
    options([["", "Choose…"], ["0", "Out: no iron"], ["other", "At another rate…"], ["usual", `Back at ${number(usual)} kg an hour`]]));
  function narrow() {
    other.hidden = rate.disabled = state.value !== "other";
    ending.hidden = ending.disabled = state.value === "usual";
  }
  narrow();
  return {
    fields: [field("The cupola is", state), other, ending],
    read: () => ({ type: "melt_rate", kg_per_hour: { 0: 0, other: rate.valueAsNumber, usual }[state.value], until: ending.hidden ? undefined : end.read() }),
  };
}

export function scrap({ plan }) {
  const [product, list] = productChoice(plan);
  const pieces = whole(1);
  const stage = h("select", null, options([["casting", "Castings, already poured"], ["mould", "Moulds, still in store"]]));
  return {
    fields: [field("Product", product), list, field("Pieces", pieces), field("Scrapped as", stage)],
    read: () => ({ type: "pieces_scrapped", product: given(product), count: pieces.valueAsNumber, stage: stage.value }),
  };
}

export function rushOrder({ plan, pulse }) {
  const [product, list] = productChoice(plan);
  const [moulds, priority] = [whole(1), whole(1, 5)];
  const due = h("input", { type: "date", min: pulse.now.slice(0, 10) });
  // A name of its own makes it a new line, and leaves the product's other orders as they are.
  const order = h("input", { required: true, value: `rush-${pulse.events + 1}` });
  const columns = newProduct(plan);
  product.addEventListener("input", () => columns.ask(Boolean(given(product)) && !plan.product.has(given(product))));
  return {
    fields: [field("Product", product), list, field("Moulds", moulds), field("Due", due, "(optional)"),
      field("Priority", priority, "(usual orders have 1)"), field("Order name", order), columns.fields],
    read: () => ({ type: "order_changed", product: given(product), quantity: moulds.valueAsNumber, due: given(due),
      priority: priority.valueAsNumber, order: given(order), ...columns.read() }),
  };
}

function newProduct(plan) {
  const places = new Map(plan.machines.map(({ name, technology, kind }) =>
    (kind === "hand" ? [`${sentence(technology)}, crew ${name}`, { technology, crew: name }] : [`${sentence(technology)} machines`, { technology }])));
  const place = h("select", null, options([...places.keys()].map((label) => [label])));
  const [iron, minutes] = [0, 1].map(() => h("input", { type: "number", min: 0.01, step: "any", required: true }));
  const fields = h("fieldset.fields", { hidden: true, disabled: true },
    h("legend", null, "This product is not in the order book"),
    field("Moulded on", place), field("Iron, kg a mould", iron), field("Minutes a mould", minutes));
  return {
    fields,
    ask: (wanted) => (fields.hidden = fields.disabled = !wanted),
    read: () => !fields.hidden && { ...places.get(place.value), iron_kg: iron.valueAsNumber, moulding_min: minutes.valueAsNumber },
  };
}

export function cupola(scene) {
  const rate = whole(0);
  const end = endChoice("Until", "Further notice", scene);
  return {
    fields: [field("Melt, kg an hour", rate, "(0 is an outage)"), end.fields],
    read: () => ({ type: "melt_rate", kg_per_hour: rate.valueAsNumber, until: end.read() }),
  };
}
