// Pinning a job, holding a product and changing a day. Each is tried as a what-if before it can be applied.

import { eventMaker } from "./api.js";
import { changesOf } from "./changes.js";
import { endChoice, given, nameChoice, productChoice, whole } from "./controls.js";
import { attempts, field, onSubmit, openDialog } from "./dialog.js";
import { button, counted, fill, h, number, options, sentence } from "./dom.js";
import { dayAndTimeOf, dayOf, wall } from "./time.js";

const WHAT_IF_SECONDS = 120;

export const lengthWords = (hours) => (hours ? counted(hours, "hour") : "closed");

/** `moved` has the `job`, `machine` and `minute` of a drag. Without it, the product is asked for. */
export function pinForm({ plan }, moved) {
  const [product, list] = productChoice(plan);
  product.value = moved?.job.product ?? "";
  const able = () => plan.product.get(given(product))?.machines ?? plan.machines.map(({ name }) => name);
  const machine = nameChoice(able(), moved?.machine);
  product.addEventListener("input", () => fill(machine, options([["", "Choose…"], ...able().map((name) => [name])], machine.value)));
  const start = h("input", { type: "datetime-local", value: moved && plan.clock.at(moved.minute).toISOString().slice(0, 16) });
  const count = Object.assign(whole(1, moved && (moved.job.pin?.count ?? moved.job.count)), { required: false });
  return {
    title: moved ? `Move ${moved.job.product}` : "Pin a job",
    ready: Boolean(moved),
    fields: [!moved && [field("Product", product), list], field("Machine", machine),
      field("Start", start, "(empty: its next job)"), field("Moulds", count, "(empty: all that remain)")],
    read: () => ({ type: "job_pinned", machine: machine.value, product: given(product), start: given(start), count: count.valueAsNumber || undefined }),
    done: (pin) => `${pin.product} is pinned on ${pin.machine}.`,
  };
}

export function holdForm(scene) {
  const [product, list] = productChoice(scene.plan);
  const [end, reason] = [endChoice("Until", "It is released", scene), h("input", { maxlength: 200 })];
  return {
    title: "Hold a product",
    fields: [field("Product", product), list, end.fields, field("Reason", reason, "(optional)")],
    read: () => ({ type: "product_held", product: given(product), until: end.read(), reason: given(reason) }),
    done: (hold) => `${hold.product} is held.`,
  };
}

export function dayForm({ plan, pulse }) {
  const date = h("input", { type: "date", required: true, value: pulse.now.slice(0, 10) });
  const [hours, present] = [Object.assign(whole(0), { max: 24 }), h("p.quiet.wide")];
  const tell = () => {
    const day = plan.days.find((each) => each.date === date.value);
    const known = date.value >= plan.days[0].date && date.value <= plan.days.at(-1).date;
    fill(present, day ? `Now ${plan.clock.hours(day.first_hour, day.end_hour - 1)}, ${lengthWords(day.end_hour - day.first_hour)}.` : known && "Now a day off.");
  };
  date.addEventListener("input", tell);
  tell();
  return {
    title: "Change a day's hours",
    fields: [field("Day", date), field("Hours", hours, "(in all; 0 closes it)"), present],
    read: () => ({ type: "calendar_changed", date: date.value, hours: hours.valueAsNumber }),
    done: (day) => `${dayOf(wall(day.date))}: ${lengthWords(day.hours)}.`,
  };
}

/** `onApplied` gets the stored event, and words for it. */
export function openOverrule(api, plan, { title, ready, fields, read, done }, onApplied) {
  const [progress, result] = [h("div"), h("div.result", { tabindex: -1 })];
  const [attempt, eventOf] = [attempts(progress), eventMaker(api)];
  const show = h("button.primary", null, "Show the effect");
  // An answer must never stand beside a question that it is not about.
  const withdraw = () => {
    fill(result);
    show.hidden = false;
  };
  const form = h("form", { oninput: withdraw }, h("div.fields", null, fields), show, progress, result);
  const dialog = openDialog(title, form);
  const apply = (content) => attempt(async () => {
    const event = await eventOf(content);
    await api.ask("events", { body: event });
    dialog.close();
    onApplied(event, done(content));
  });
  onSubmit(form, () => attempt(async () => {
    const content = read();
    const tried = await api.ask("what-if", { body: [await api.event(content)], seconds: WHAT_IF_SECONDS });
    if (JSON.stringify(read()) !== JSON.stringify(content)) return;
    fill(result, effect(plan, tried, content),
      h("div.bar.decide", null, h("b", null, "Nothing is stored yet."),
        h("span.tools", null, button("Discard", () => dialog.close()), button("Apply", () => apply(content), { class: "primary" }))));
    result.focus({ preventScroll: true });
    show.hidden = true;
  }));
  if (ready) form.requestSubmit();
}

function effect(inForce, { plan, changes }, content) {
  const { before, after } = changes;
  const more = (key, unit = "") => {
    const by = Math.round(after[key]) - Math.round(before[key]);
    return by ? `${by > 0 ? "+" : "−"}${number(Math.abs(by))}${unit}` : "No change";
  };
  const figure = (name, value) => h("div", null, h("dt", null, name), h("dd", null, value));
  const own = content.type === "job_pinned" && plan.pins.find((pin) => pin.product === content.product);
  return [
    h("dl.figures", null,
      figure("Orders made late or short", number(changes.orders_harmed_count)),
      figure("Iron pigged", more("pigged_kg", " kg")),
      figure("Cost", more("cost"))),
    own?.kept && own.reason && h("p.caution", null, `It begins ${dayAndTimeOf(wall(own.begins_time))}: ${own.reason}.`),
    plan.notes.filter((note) => !inForce.notes.includes(note)).map((note) => h("p.caution", null, sentence(note))),
    changesOf(changes, "overrule", 3),
  ];
}
