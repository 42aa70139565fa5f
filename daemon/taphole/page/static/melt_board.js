// This heat and the next for each furnace, and this grade and the next for a cupola that has several.

import { agenda } from "./board.js";
import { card, mouldList, resting, stopped, timeWords } from "./cards.js";
import { groupBy, h, number } from "./dom.js";
import { gradeSwatch } from "./grades.js";
import { holds, isLate } from "./plan.js";
import { SLACK_MIN } from "./time.js";

const FEW_PRODUCTS = 4;

export const hasGradedCupola = (plan) => plan.cupola?.grades.length > 0;
export const hasMeltShop = (plan) => plan.furnaces.length > 0 || hasGradedCupola(plan);

/** `most` is how many heats to list after this one. With more than one, the cards are large. */
export const meltCards = (plan, pulse, most = 1) => [
  hasGradedCupola(plan) && cupolaCard(plan, pulse, most),
  plan.furnaces.map((furnace) => furnaceCard(plan, furnace, pulse, most)),
];

const iron = (plan, { grade, kg }) =>
  [gradeSwatch(plan, grade), grade ?? "Iron", kg != null && [", ", h("span.unbroken", null, `${number(kg)} kg`)]];

const change = ({ changed_from }) => changed_from && `, after a change from ${changed_from}`;

/** The moulds that wait for a melt, most iron first. Only a `large` card lists them all. */
function waiting(plan, taps, large) {
  const total = (own, key) => own.reduce((sum, tap) => sum + tap[key], 0);
  const pairs = [...groupBy(taps, (tap) => tap.product)]
    .sort(([, a], [, b]) => total(b, "kg") - total(a, "kg"))
    .map(([code, own]) => [code, total(own, "moulds")]);
  return h("span.pours", null, pairs.length ? ["For ", mouldList(plan, pairs, large ? undefined : FEW_PRODUCTS)] : "No moulds wait for it");
}

export function furnaceCard(plan, furnace, pulse, most) {
  const [when, large] = [timeWords(plan, pulse), most > 1];
  const heats = plan.heatsOf(furnace.name).filter((heat) => heat.ready_min > pulse.minute + SLACK_MIN);
  const { current: stop, coming: stops } = agenda(plan, furnace.name, pulse);
  // While one heat is overdue the next cannot have begun, whatever the plan has.
  const late = !stop && isLate(furnace);
  const heat = !stop && !late && pulse.working && heats.find((each) => each.from_min <= pulse.minute + SLACK_MIN);
  const coming = [...heats.filter((each) => each !== heat), ...stops].sort((a, b) => a.from_min - b.from_min).slice(0, most);
  const begins = (span) => when(Math.max(span.from_min, pulse.minute));
  const words = (each) => [
    iron(plan, each),
    h("span.pours", null, `Ready at ${when(each.ready_min, true)}`, change(each)),
    (large || !(heat || late)) && waiting(plan, each.taps),
  ];
  const next = coming.map((each) => [begins(each), each.kind === "stop" ? ["Stop", each.reason && `: ${each.reason}`] : words(each)]);
  const idle = { kind: pulse.working ? "idle" : "off", main: heats.length ? `Until ${begins(heats[0])}` : "No heats" };
  const now = stop ? { ...stopped(plan, stop, when), state: "✕ Stopped" }
    : late ? overdue(plan, furnace, when, large)
    : heat ? melting(plan, heat, pulse, large) : resting(plan, furnace, pulse) ?? idle;
  return card(plan, { name: furnace.name, style: "furnace", ...now, next, large });
}

function overdue(plan, { unreported, late_since_min }, when, large) {
  const detail = [
    h("span.warning", null, `Was due at ${when(late_since_min, true)}, and is not reported as tapped`),
    unreported && waiting(plan, unreported.taps, large),
  ];
  return { kind: "late", state: "▲ Late", main: unreported ? iron(plan, { grade: unreported.grade }) : "Heat overdue", detail };
}

function melting(plan, heat, pulse, large) {
  const when = timeWords(plan, pulse);
  const changing = pulse.minute + SLACK_MIN < heat.charge_min;
  const pour = heat.pour_by_min < heat.ready_min + 1 ? "pour at once" : `pour by ${when(heat.pour_by_min, true)}`;
  const [kind, state] = changing ? ["change", "⇄ Grade change"] : ["run", "▶︎ Melting"];
  const detail = [
    changing && h("span.line", null, `From ${heat.changed_from}. Charge at ${when(heat.charge_min)}`),
    h("b", null, `Ready at ${when(heat.ready_min, true)}`), ", ", h("span.unbroken", null, pour),
    waiting(plan, heat.taps, large),
  ];
  return { kind, state, main: iron(plan, heat), detail };
}

function cupolaCard(plan, pulse, most) {
  const [when, large] = [timeWords(plan, pulse), most > 1];
  const hour = Math.floor((pulse.minute + SLACK_MIN) / 60);
  const ahead = plan.melting.campaigns.filter((each) => each.pour_by_min > pulse.minute + SLACK_MIN);
  const current = pulse.working && ahead.find((each) => holds({ from_min: each.from_min, to_min: each.pour_by_min }, pulse.minute));
  const next = ahead.filter((each) => each !== current).slice(0, most).map((each) => [
    when(each.from_min),
    [iron(plan, each), h("span.pours", null, `Until ${when(each.pour_by_min, true)}`, change(each)), (large || !current) && waiting(plan, each.taps)],
  ]);
  const rate = plan.cupola.melt_kg[hour];
  const back = plan.hours.find((each) => each.hour > hour && plan.cupola.melt_kg[each.hour] !== 0);
  const out = pulse.working && rate === 0 && { kind: "stop", state: "✕ Out", main: "No iron", detail: back ? `Back at ${when(60 * back.hour)}` : "Until further notice" };
  const running = current && {
    kind: "run", state: "▶︎ Melting", main: iron(plan, { grade: current.grade }),
    detail: [
      h("b", null, `Until ${when(current.pour_by_min, true)}`), `, ${number(rate ?? plan.melt_kg_per_hour)} kg ${rate == null ? "an" : "this"} hour`,
      waiting(plan, current.taps.filter((tap) => tap.hour >= hour), large),
    ],
  };
  const now = resting(plan, plan.cupola, pulse) || out || running || { kind: pulse.working ? "idle" : "off", main: "—" };
  return card(plan, { title: "Cupola", query: { view: "melt" }, ...now, next, large });
}
