// Now and next, for each machine and for the pouring floor.

import { card, mouldList, resting, stopped, timeWords } from "./cards.js";
import { counted, h, number, sentence } from "./dom.js";
import { holds, isLate, worked } from "./plan.js";
import { SLACK_MIN } from "./time.js";

export const POURING = "pouring";

/** The `current` job or stop, if any, and those that are `coming`. */
export function agenda(plan, name, { minute, working }) {
  const stops = plan.stopsOf(name).map((stop) => ({ ...stop, kind: "stop" }));
  const jobs = plan.jobsOf(name).map((job) => ({ ...job, kind: job.count ? "run" : "change" }));
  const ahead = [...stops, ...jobs].filter((span) => span.to_min > minute + SLACK_MIN);
  const current = ahead.find((span) => holds(span, minute) && (working || span.kind === "stop"));
  return { current, coming: ahead.filter((span) => span !== current).sort((a, b) => a.from_min - b.from_min) };
}

export const isDown = (plan, name, pulse) => agenda(plan, name, pulse).current?.kind === "stop";

/** With `large`, it is the machine's own screen and lists what follows. */
export function machineCard(plan, machine, pulse, large) {
  const { current, coming } = agenda(plan, machine.name, pulse);
  const when = timeWords(plan, pulse);
  const until = current && when(current.to_min, true);
  const begins = (span) => when(Math.max(span.from_min, pulse.minute));
  const now = {
    run: () => ({ main: current.product, detail: `${plan.moulds(current.product, left(current, machine, pulse.minute))} by\u00a0${until}` }),
    change: () => ({ main: current.product, detail: `Pattern ready at ${until}` }),
    stop: () => stopped(plan, current, when),
  }[current?.kind]?.() ?? { main: coming.length ? `Until ${begins(coming[0])}` : "No work" };
  const kind = current?.kind ?? (pulse.working ? "idle" : "off");
  const rest = kind !== "stop" && resting(plan, machine, pulse);
  // A changeover names the job after it, so a small card need not list both.
  const others = coming.filter((span, place) => !(place === 0 && kind === "change" && span.product === current.product));
  const next = (large ? coming.slice(0, 8) : others.slice(0, 1)).map((span) => [begins(span), words(plan, span, large)]);
  const shown = rest ? { ...rest, detail: current && [`Then on with ${now.main}. `, now.detail] } : { kind, ...now };
  return card(plan, { name: machine.name, ...shown, next, large });
}

function left(run, { pauses }, minute) {
  const minutes = (from_min) => worked({ from_min, to_min: run.to_min }, pauses).reduce((sum, [from, to]) => sum + to - from, 0);
  return Math.min(run.count, Math.ceil((run.count * minutes(minute)) / minutes(run.from_min) - 0.01));
}

function words(plan, span, large) {
  if (span.kind === "stop") return span.reason ? `Stop: ${span.reason}` : "Stop";
  if (span.kind === "change") return `${large ? "Change to" : "⇄"} ${span.product}`;
  return plan.times(span.product, span.count, large);
}

export function pouringCard(plan, pulse, large) {
  const hour = Math.floor((pulse.minute + SLACK_MIN) / 60);
  const when = timeWords(plan, pulse);
  const current = pulse.working && plan.hour.get(hour);
  const stored = (total) => (plan.pours[total.hour] ?? []).filter(([code]) => plan.product.get(code).kind !== "conveyor");
  const load = (total) => [`${number(total.poured_kg)} kg`, ...(plan.conveyors.length ? [counted(total.flasks, "flask")] : [])]
    .map((amount) => amount.replace(" ", "\u00a0")).join(", ");
  const coming = plan.hours.filter((total) => total.hour >= hour + Boolean(current)).slice(0, large ? 4 : 1);
  const next = coming.map((total) => [
    when(60 * total.hour),
    large ? [load(total), h("span.pours", null, mouldList(plan, stored(total)))] : `${number(total.poured_kg)} kg`,
  ]);
  const awaited = (name) => plan.furnaces.some((furnace) => isLate(furnace) && furnace.unreported?.name === name);
  const detail = current && [
    mouldList(plan, stored(current), large ? undefined : 4),
    ironInHand(plan, pulse.minute, hour).map(({ name, grade, kg, pour_by_min }) =>
      h("span.line", null, h("b", null, `${awaited(name) ? "Overdue" : "In hand"}: ${number(kg)} kg of ${grade ?? "iron"}`), ", ", h("span.unbroken", null, `pour by ${when(pour_by_min, true)}`))),
    !current.good && h("span.warning", null, "▲ ", large && current.reason ? sentence(current.reason) : "Not a good hour"),
  ];
  const kind = current?.poured_kg ? "pour" : pulse.working ? "idle" : "off";
  return card(plan, { name: POURING, title: large ? "Pouring floor" : "Pouring", kind, main: current ? load(current) : "—", detail, next, large });
}

/** Heats that are ready and still hot, less what earlier hours took of them. */
function ironInHand(plan, minute, hour) {
  return plan.allHeats
    .filter((heat) => holds({ from_min: heat.ready_min, to_min: heat.pour_by_min }, minute))
    .map((heat) => ({ ...heat, kg: heat.taps.reduce((kg, tap) => kg - (tap.hour < hour ? tap.kg : 0), heat.kg) }))
    .filter(({ kg }) => kg >= 1);
}

/** For a line with a limit. `stored` and `cooling` are as the plan found them. */
export function flaskCard(plan, { line, flasks, stored, cooling }, pulse) {
  const used = stored + cooling;
  const hour = plan.hour.get(Math.floor((pulse.minute + SLACK_MIN) / 60));
  return h(`div.card.flasks${used < flasks ? "" : ".change"}`, { "data-line": line },
    h("header", null, h("h3", null, "Flasks"), h("span.line-name", null, line)),
    h("p.main", null, `${number(used)} of ${number(flasks)} in use`),
    h("meter", { max: flasks, value: used, "aria-hidden": "true" }),
    h("p.detail", null, `${number(stored)} to pour, ${number(cooling)} cooling`, used >= flasks && h("span.warning", null, "▲ None is free")),
    hour && h("ul.next", null, h("li", null,
      h("span.when", null, `At ${timeWords(plan, pulse)(60 * hour.hour + 60, true)}`), " ", h("b", null, `${number(hour.flasks_in_use?.[line] ?? 0)} in use`))));
}
