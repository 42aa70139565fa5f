// A shipping date for a new order, and the way from there to placing it.

import { changesOf } from "./changes.js";
import { given, productChoice, whole } from "./controls.js";
import { attempts, field, onSubmit, openDialog, toast } from "./dialog.js";
import { button, counted, fill, h, number, sentence, shortList } from "./dom.js";
import { newProduct } from "./fields.js";
import { may } from "./rights.js";
import { dayOf, wall } from "./time.js";

const SECONDS = 120;
const day = (date) => (date ? dayOf(wall(date)) : "past the horizon");

export function openQuote(api, { plan, pulse }) {
  const [product, list] = productChoice(plan);
  const [quantity, columns] = [whole(1), newProduct(plan)];
  const lead = h("input", { type: "number", min: 0, step: 1 });
  product.addEventListener("input", () => columns.ask(Boolean(given(product)) && !plan.product.has(given(product))));
  const read = () => ({ product: given(product), quantity: quantity.valueAsNumber, lead_days: lead.value ? lead.valueAsNumber : undefined, ...columns.read() });
  const [progress, result] = [h("div"), h("div.result", { tabindex: -1 })];
  const attempt = attempts(progress);
  // An answer must never stand beside a question that it is not about.
  const form = h("form", { oninput: () => fill(result) },
    h("div.fields", null, field("Product", product), list, field(plan.castings ? "Castings" : "Moulds", quantity),
      field("Days from pouring to shipping", lead, "(optional)"), columns.fields),
    h("button.primary", null, "Find a date"), progress);
  const dialog = openDialog("Quote", form, result);
  onSubmit(form, () => attempt(async () => {
    const enquiry = read();
    const quote = await api.ask("quote", { body: enquiry, seconds: SECONDS });
    if (JSON.stringify(read()) !== JSON.stringify(enquiry)) return;
    const order = { ...enquiry, type: "order_changed", lead_days: quote.lead_days || undefined };
    fill(result, answer(quote), may("plan") && quote.rush_date && placing(api, quote, order, `quote-${pulse.events + 1}`, () => dialog.close()));
    result.focus();
  }));
}

function answer({ date, rush_date, delays, lead_days, notes }) {
  return [
    h("p.cause", null, date ? `Ships ${day(date)}, and makes no other order late.` : "No date within the horizon."),
    lead_days > 0 && h("p.quiet", null, `Dates include ${counted(lead_days, "working day")} from pouring to shipping.`),
    notes.map((note) => h("p.note", null, sentence(note))),
    rush_date && rush_date !== date && [
      h("h3", null, `As a rush: ${day(rush_date)}, which delays ${counted(delays.length, "order")}`),
      shortList("delays", delays, delay, 4),
    ],
  ];
}

function delay({ product, order, due, was_date, date, was_unfilled, unfilled }) {
  const slip = date === was_date ? `${number(unfilled - was_unfilled)} more not poured` : `${day(was_date)} → ${day(date)}`;
  return [h("b", null, product), " ", [order, due && `due ${day(due)}`].filter(Boolean).join(", "), h("p.quiet", null, slip)];
}

/** The floor may have changed since the quote, and a rush delays others, so the effect is shown before anything is stored. */
function placing(api, { date, rush_date }, order, usualName, close) {
  const name = h("input", { required: true, value: usualName, maxlength: 200 });
  const [progress, effect] = [h("div"), h("div", { tabindex: -1 })];
  const attempt = attempts(progress);
  const tryOut = (due) => form.reportValidity() && attempt(async () => {
    const asked = given(name);
    const event = await api.event({ ...order, order: asked, due });
    const { changes } = await api.ask("what-if", { body: [event], seconds: SECONDS });
    const line = changes.orders_new.find((each) => each.product === order.product && each.order === asked);
    if (given(name) !== asked) return;
    if (!line) throw new Error(`${order.product} may have an order called “${asked}” already. Give this one another name`);
    const place = () => attempt(async () => {
      await api.ask("events", { body: event });
      close();
      toast(`Order ${asked} placed for ${day(due)}.`);
    });
    fill(effect,
      h("h3", null, `If placed for ${day(due)}`),
      (line.late || line.unfilled > 0) && h("p.caution", null, "The next replan would miss this date. Offer a later day, or place it and try its remedies."),
      changesOf(changes, "quote", 3),
      h("div.bar.decide", null, h("b", null, "Nothing is stored yet."), button("Place the order", place, { class: "primary" })));
    effect.focus();
  });
  const dates = [...new Set([date, rush_date].filter(Boolean))];
  const form = h("form", { oninput: () => fill(effect) },
    h("div.fields", null, field("Order name", name)),
    h("div.tools", null, dates.map((due) => button(`Try it for ${day(due)}`, () => tryOut(due)))), progress, effect);
  onSubmit(form, () => tryOut(dates[0]));
  return form;
}
