// What the reports say of moulding times, scrap and heat times, beside the book's figures.

import { button, counted, fill, h, number } from "./dom.js";

const FEW_ROWS = 8;
const MOST_ROWS = 300;
const FIGURE = new Intl.NumberFormat("en-GB", { maximumSignificantDigits: 3 });

export function showRates(holder, { learn, days, products, furnaces }, onProduct) {
  const link = (code, what) => button(code, () => onProduct(code), { class: "link", "data-key": `${what} ${code}` });
  const rows = [
    ...furnaces.map(({ furnace, heat_min }) => ({ name: h("b", null, furnace), what: "Minutes a heat", noun: "heat", ...heat_min })),
    ...products.flatMap(({ product, moulding_min, scrap_pct }) => [
      { name: link(product, "time"), what: "Minutes a mould", noun: "mould", ...moulding_min },
      { name: link(product, "scrap"), what: "Scrap, %", noun: "casting", ...scrap_pct },
    ]),
  ].filter(({ measured, in_use }) => measured !== null || in_use);
  const news = (row) => row.differs || row.in_use;
  const sorted = [...rows.filter(news), ...rows.filter((row) => !news(row))];
  const differing = rows.filter(news).length;
  const few = Math.min(FEW_ROWS, differing);
  holder.hidden = false;
  fill(holder,
    h("h2", null, "Measured rates ", differing > 0 && h("span.count", null, `${number(differing)} unlike the book`)),
    h("p.quiet", null,
      rows.length ? `From the reports of up to ${counted(days, "working day")}. ▲ and ▼ mark a difference that has enough evidence. ` : "Nothing has been measured yet. ",
      learn ? "Plans use a measured rate once it is sure." : "Plans use the book's figures."),
    few > 0 && table(sorted.slice(0, few)),
    rows.length > few && h("details", null,
      h("summary", { "data-key": "rates" }, `${counted(rows.length - few, few ? "more rate" : "measured rate")}`),
      table(sorted.slice(few, MOST_ROWS)),
      rows.length > MOST_ROWS && h("p.quiet", null, `${number(rows.length - MOST_ROWS)} more are not shown.`)));
}

function table(rows) {
  const headings = ["Of", "Rate", "Book", "Measured", "In the plan", "Rests on"];
  const figure = (value) => (value === null ? "—" : FIGURE.format(value));
  return h("div.scrolls", null, h("table.rates", null,
    h("thead", null, h("tr", null, headings.map((words) => h("th", { scope: "col" }, words)))),
    h("tbody", null, rows.map(({ name, what, noun, book, measured, planned, pieces, differs }) => h("tr", null,
      h("th", { scope: "row" }, name), h("td", null, what), h("td", null, figure(book)),
      h("td", null, differs ? h("b", null, `${measured > book ? "▲" : "▼"} ${figure(measured)}`) : figure(measured)),
      h("td", null, figure(planned)), h("td", null, counted(pieces, noun)))))));
}
