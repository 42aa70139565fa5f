// How each grade of iron looks, and the key that says so.

import { button, h } from "./dom.js";
import { BARS, INK, tile } from "./ink.js";

// Seven colours and five patterns have no common factor, so 35 grades differ, and neighbours differ in both.
// Those nearest to a changeover's amber come last.
const COLOURS = [["#a9d3f5", "#2f6da3"], ["#a8e0b4", "#2c7d43"], ["#dcc2f2", "#7549a3"], ["#f9b9d2", "#ad3a69"],
  ["#cfc4b6", "#6b5c49"], ["#ffc591", "#b05a0c"], ["#f7ec8b", "#857700"]];
// None is slanted, as those of changeovers and stops are.
const PATTERNS = ["", "M1 2h2M5 6h2M1 1h2M5 5h2", "M0 1.5h8M0 5.5h8", "M1.5 0v8M5.5 0v8", "M0 .5h8M.5 0v8"];
const looks = new Map();

/** Iron of no grade looks like any other work. */
export function gradeLook(plan, grade) {
  const place = plan.grades.indexOf(grade);
  if (place < 0) return BARS.run;
  if (!looks.has(place)) {
    const [ground, stroke] = COLOURS[place % COLOURS.length];
    looks.set(place, { fill: tile(ground, `${stroke}70`, PATTERNS[place % PATTERNS.length]), ground, stroke, text: INK.text });
  }
  return looks.get(place);
}

/** The grades that the plan melts or moulds. Pressing one picks it out on the chart. */
export function gradeKey(plan, picked, onPick) {
  const used = new Set([...plan.melts, ...plan.jobs.map((job) => plan.product.get(job.product))].map((each) => each?.grade));
  return plan.grades.filter((grade) => used.has(grade)).map((grade) => h("li", null,
    button([swatch(gradeLook(plan, grade)), grade], () => onPick(grade === picked ? null : grade),
      { "aria-pressed": String(grade === picked), "data-key": `grade ${grade}` })));
}

/** Nothing for iron of no grade. */
export const gradeSwatch = (plan, grade) => plan.grades.includes(grade) && swatch(gradeLook(plan, grade));

function swatch({ fill, stroke }) {
  const canvas = h("canvas.swatch", { "aria-hidden": "true", width: 26, height: 16 });
  const pen = canvas.getContext("2d");
  Object.assign(pen, { fillStyle: pen.createPattern(fill.image, fill.repeat), strokeStyle: stroke });
  pen.fillRect(0, 0, 26, 16);
  pen.strokeRect(0.5, 0.5, 25, 15);
  return canvas;
}
