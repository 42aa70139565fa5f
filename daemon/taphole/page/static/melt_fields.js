// The fields for what the melt shop and the pouring floor report. They work as those of fields.js do.

import { endChoice, given, hourChoice, nameChoice, weight, whole } from "./controls.js";
import { field } from "./dialog.js";
import { fill, h, number, options } from "./dom.js";
import { restart, stop } from "./fields.js";
import { isLate } from "./plan.js";
import { timeOf, wall } from "./time.js";

const MINUTES_AGO = [5, 10, 15, 20, 30, 45, 60];

const furnaces = (plan) => plan.furnaces.map(({ name }) => name);
export const furnaceStop = (scene) => stop("Furnace", furnaces(scene.plan), scene, "A heat that is under way is taken as lost.");
export const furnaceRestart = (scene) => restart("Furnace", furnaces(scene.plan), scene);

export function heatStarted(scene) {
  const heat = heatFields(scene, false);
  return { fields: heat.fields, read: () => ({ type: "heat_started", ...heat.read() }) };
}

export function heatTapped(scene) {
  const heat = heatFields(scene, true);
  return { fields: heat.fields, read: () => ({ type: "iron_tapped", ...heat.read() }) };
}

/** The planned heat that a report is most likely about; none if that leaves its grade in doubt. */
function heatMeant(plan, furnace, { minute }, tapping) {
  const { unreported } = furnace;
  if (tapping && isLate(furnace)) return unreported && { grade: unreported.grade };
  const away = (heat) => Math.abs((tapping ? heat.ready_min : heat.charge_min) - minute);
  const [heat] = plan.heatsOf(furnace.name).sort((a, b) => away(a) - away(b));
  if (!tapping || !unreported) return heat;
  return !heat || heat.grade === unreported.grade ? { grade: unreported.grade } : null;
}

/** The weight is only hinted, so that it gets read off the scale. */
function heatFields({ plan, pulse, machine: own }, tapping) {
  const furnace = nameChoice(furnaces(plan), own);
  const [grade, kg, planned] = [h("select", { required: true }), weight(tapping), h("p.quiet.wide", { "aria-live": "polite" })];
  const gradeField = field("Grade", grade);
  const suggest = () => {
    const chosen = plan.furnaces.find(({ name }) => name === furnace.value);
    const [grades, heat] = [chosen?.grades ?? [], chosen && heatMeant(plan, chosen, pulse, tapping)];
    fill(grade, options([["", "Choose…"], ...grades.map((name) => [name])], grades.length === 1 ? grades[0] : heat?.grade));
    gradeField.hidden = grade.disabled = !plan.furnaces.some((each) => each.grades.length);
    fill(planned, heat?.kg > 0 && `The plan has ${number(heat.kg)} kg of ${heat.grade ?? "iron"}, ready at ${plan.clock.label(heat.ready_min, wall(pulse.now), true)}.`);
  };
  furnace.addEventListener("change", suggest);
  suggest();
  const before = (minutes) => [
    new Date(Date.parse(pulse.now) - minutes * 60e3).toISOString(),
    `${minutes} min ago, at ${timeOf(new Date(wall(pulse.now) - minutes * 60e3))}`,
  ];
  const time = h("select", null, options([["", "Just now"], ...MINUTES_AGO.map(before)]));
  return {
    fields: [field("Furnace", furnace), gradeField, field("Iron, kg", kg, tapping ? "(the whole heat)" : "(optional)"), field("When", time), planned],
    read: () => ({ furnace: furnace.value, grade: given(grade), kg: given(kg) && kg.valueAsNumber, ...(time.value && { time: time.value }) }),
  };
}

export function ironTapped({ plan, pulse }) {
  const [kg, hour] = [weight(true), hourChoice(plan, pulse)];
  const { grades } = plan.cupola;
  const grade = nameChoice(grades);
  const suggest = () => {
    // For an hour before the plan, the grade that the cupola was left on.
    grade.value = plan.hour.get(plan.clock.hourAt(hour.value))?.grade ?? plan.cupola.grade ?? grade.value;
  };
  hour.addEventListener("change", suggest);
  suggest();
  return {
    fields: [field("Iron, kg", kg, "(since the last report, less pigged iron)"), field("Hour", hour), grades.length > 0 && field("Grade", grade)],
    read: () => ({ type: "iron_tapped", kg: kg.valueAsNumber, hour_start: given(hour), grade: given(grade) }),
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

export function cupola(scene) {
  const rate = whole(0);
  const end = endChoice("Until", "Further notice", scene);
  return {
    fields: [field("Melt, kg an hour", rate, "(0 is an outage)"), end.fields],
    read: () => ({ type: "melt_rate", kg_per_hour: rate.valueAsNumber, until: end.read() }),
  };
}
