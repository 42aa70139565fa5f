// The controls that several forms share.

import { field } from "./dialog.js";
import { fill, h, options } from "./dom.js";
import { matches } from "./search.js";
import { dayOf, timeOf, wall } from "./time.js";

const MOST_SUGGESTED = 30;
export const whole = (least, value) => h("input", { type: "number", min: least, step: 1, value, required: true, inputmode: "numeric" });
export const weight = (required) => h("input", { type: "number", min: 0, step: "any", required, inputmode: "decimal" });
export const given = (input) => input.value.trim() || undefined;

/** Nothing is chosen for the user unless the screen is that machine's own, or there is no other. */
export function nameChoice(names, chosen) {
  return h("select", { required: true }, options([["", "Choose…"], ...names.map((name) => [name])], names.length === 1 ? names[0] : chosen));
}

export function productChoice(plan) {
  const list = h("datalist", { id: "products" });
  const input = h("input", { list: "products", required: true, autocomplete: "off" });
  input.addEventListener("input", () => fill(list, matches(plan, input.value).slice(0, MOST_SUGGESTED).map((value) => h("option", { value }))));
  return [input, list];
}

/** Suggests the product's open order lines, but scrap may well be of one that has shipped. */
export function orderChoice(plan, product) {
  if (!plan.orders.some(({ order }) => order)) return { fields: [], read: () => undefined };
  const list = h("datalist", { id: "orders" });
  const names = () => new Set(plan.orders.filter((line) => line.order && line.product === given(product)).map((line) => line.order));
  const input = h("input", { list: "orders", autocomplete: "off", onfocus: () => fill(list, [...names()].map((value) => h("option", { value }))) });
  return { fields: [field("Order", input, "(optional)"), list], read: () => given(input) };
}

/** Usual ends to pick from, or any plant time. `unknown` words the choice of giving none. */
export function endChoice(label, unknown, { plan, pulse }) {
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

/** A count made just after the hour is nearly always about the hour that ended. */
export function hourChoice({ clock }, { minute, working }) {
  const latest = Math.max(clock.firstHour, Math.min(clock.endHour - 1, Math.floor(minute / 60) - !working));
  const hours = Array.from({ length: Math.min(12, latest - clock.firstHour + 1) }, (_, back) => latest - back);
  const usual = working && minute % 60 <= 10 && hours.length > 1 ? hours[1] : latest;
  return h("select", null, options(hours.map((hour) => [clock.starts[hour], clock.hours(hour)]), clock.starts[usual]));
}
