// Finding a product, to see when it will be moulded and poured.

import { button, counted, fill, groupBy, h, number, sentence, shortList } from "./dom.js";
import { SHORT_PAUSE_MIN } from "./plan.js";
import { outcome } from "./risks.js";

const MOST_MATCHES = 12;

/** The codes that hold the words, or whose order names do. An exact code comes first. */
export function matches(plan, words) {
  const wanted = words.trim().toLowerCase();
  const holding = (text) => text?.toLowerCase().includes(wanted);
  const codes = plan.products.map((product) => product.code).filter(holding);
  const ordered = plan.orders.filter((order) => holding(order.order)).map((order) => order.product);
  return [...new Set([...codes.filter((code) => code.length === wanted.length), ...codes, ...ordered])];
}

export class Search {
  constructor({ form, holder, onFound, onHour }) {
    Object.assign(this, { holder, onFound, onHour, found: null });
    this.input = h("input", { type: "search", placeholder: "Find a product or order", "aria-label": "Find a product or order",
      autocomplete: "off", oninput: () => this.changed() });
    form.append(this.input);
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      holder.querySelector("button.link")?.focus();
    });
    document.addEventListener("keydown", (event) => {
      if (event.key !== "/" || event.target.closest("input, select, dialog")) return;
      event.preventDefault();
      this.input.focus();
    });
  }

  find(code) {
    this.input.value = code;
    this.changed();
    (code ? this.holder.querySelector("button") : this.input).focus();
  }

  changed() {
    if (!this.plan) return;
    this.update(this.plan);
    this.onFound(this.found);
  }

  update(plan) {
    this.plan = plan;
    const words = this.input.value.trim();
    const codes = words ? matches(plan, words) : [];
    const exact = codes[0]?.toLowerCase() === words.toLowerCase();
    this.found = plan.product.has(words) ? words : exact || codes.length === 1 ? codes[0] : null;
    this.holder.hidden = !words;
    const title = this.found ?? `${counted(codes.length, "product")} found for “${words}”`;
    fill(this.holder,
      h("div.bar", null, h("h2", null, title), button("Close", () => this.find(""), { "data-key": "close" })),
      this.found ? this.details(plan.product.get(this.found)) : this.choices(codes));
  }

  choices(codes) {
    const choice = (code) => button(code, () => this.find(code), { class: "link", "data-key": `match ${code}` });
    return h("p.tools", null, codes.slice(0, MOST_MATCHES).map(choice), codes.length > MOST_MATCHES && "Type more to narrow it.");
  }

  details({ code, technology, iron_kg, remaining, stock, grade, cavities }) {
    const { plan } = this;
    const { clock } = plan;
    const pours = Object.entries(plan.pours).flatMap(([hour, all]) =>
      all.filter(([product]) => product === code).map(([, count]) => ({ hour: Number(hour), count })));
    const days = [...groupBy(pours, ({ hour }) => clock.day(hour)).values()];
    const machines = new Set(plan.jobs.filter((job) => job.product === code).map((job) => job.machine));
    const runs = [...machines].flatMap((name) => plan.jobsOf(name, SHORT_PAUSE_MIN)).filter((job) => job.product === code && job.count);
    const jump = (kind, words, hour) => button(words, () => this.onHour(hour), { class: "link", "data-key": kind + words });
    const part = (title, items, show, none) =>
      h("div", null, h("h3", null, title), items.length ? shortList(title, items, show) : h("p.quiet", null, none));
    const mould = `${iron_kg} kg${cavities > 1 ? ` and ${cavities} castings` : ""} a mould`;
    const facts = [sentence(technology), grade, mould].filter(Boolean).join(", ");
    return [
      h("p.quiet", null, `${facts}. ${number(remaining)} to mould, ${number(stock)} in store.`),
      h("div.columns", null,
        part("Poured", days, (day) => [
          jump("pour", clock.hours(day[0].hour, day.at(-1).hour), day[0].hour),
          ` ${plan.moulds(code, day.reduce((sum, pour) => sum + pour.count, 0))}`,
        ], "Not in this plan."),
        part("Moulded", runs.sort((a, b) => a.from_min - b.from_min), (job) => [
          jump(job.machine, clock.span(job.from_min, job.to_min), job.from_min / 60), ` ${cavities > 1 ? plan.moulds(code, job.count) : number(job.count)} on ${job.machine}`,
        ], "Not in this plan."),
        part("Orders", plan.orders.filter((order) => order.product === code), (order) => outcome(plan, order), "None is open.")),
    ];
  }
}
