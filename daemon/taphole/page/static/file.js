// The start of a saved plan. Its shift sheets are plain HTML, so that they print with no script at all.

import { button, byId, fill, h, options } from "./dom.js";
import { Overview } from "./overview.js";
import { indexed } from "./plan.js";
import { dayOf, wall } from "./time.js";

const plan = indexed(JSON.parse(byId("view").textContent));
new Overview({ live: false }).show(plan, plan.start_min);

const days = plan.days.map(({ date }) => [date, dayOf(wall(date))]);
const sheets = [...document.querySelectorAll(".sheet")];
const day = h("select", { "aria-label": "Shift", onchange: narrow }, options([...days, ["", "Every shift"]]));
const machine = h("select", { "aria-label": "Sheet", onchange: narrow },
  options([["", "Every sheet"], ...sheets.map((sheet, place) => [place, sheet.dataset.title])]));
fill(byId("sheet-tools"), day, machine, button("Print", () => print(), { class: "primary" }));
narrow();

function narrow() {
  const leftOut = (select, value) => select.value !== "" && select.value !== value;
  sheets.forEach((sheet, place) => (sheet.hidden = leftOut(machine, String(place))));
  for (const shift of document.querySelectorAll(".sheet tbody")) shift.hidden = leftOut(day, shift.dataset.day);
}
