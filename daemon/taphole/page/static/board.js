// Now and next, for each machine and for the pouring floor.

import { counted, h, number, sentence } from "./dom.js";
import { holds } from "./plan.js";
import { SLACK_MIN, wall } from "./time.js";

export const POURING = "pouring";
const STATES = { run: "▶︎ Moulding", change: "⇄ Changing", stop: "✕ Down", idle: "○ Idle", off: "○ No shift", pour: "▼ This hour" };

export const address = (plan, query) => `?${new URLSearchParams({ plant: plan.plant, ...query })}`;

/** The `current` job or stop, if any, and those that are `coming`. */
export function agenda(plan, name, { minute, working }) {
  const stops = plan.stopsOf(name).map((stop) => ({ ...stop, kind: "stop" }));
  const jobs = plan.jobsOf(name).map((job) => ({ ...job, kind: job.count ? "run" : "change" }));
  const ahead = [...stops, ...jobs].filter((span) => span.to_min > minute + SLACK_MIN);
  const current = ahead.find((span) => holds(span, minute) && (working || span.kind === "stop"));
  return { current, coming: ahead.filter((span) => span !== current).sort((a, b) => a.from_min - b.from_min) };
}

/** With `large`, it is the machine's own screen and lists what follows. */
export function machineCard(plan, name, pulse, large) {
  const { current, coming } = agenda(plan, name, pulse);
  const when = (minute, ending) => plan.clock.label(minute, wall(pulse.now), ending);
  const kind = current?.kind ?? (pulse.working ? "idle" : "off");
  const until = current && when(current.to_min, true);
  const [main, detail] = {
    run: () => [current.product, `${plan.moulds(current.product, left(current, pulse.minute))} by ${until}`],
    change: () => [current.product, `Pattern ready at ${until}`],
    stop: () => [sentence(current.reason || "Stopped"), back(plan, current, when)],
  }[kind]?.() ?? [coming.length ? `Until ${when(Math.max(coming[0].from_min, pulse.minute))}` : "No work"];
  // A changeover names the job after it, so a small card need not list both.
  const rest = coming.filter((span, place) => !(place === 0 && kind === "change" && span.product === current.product));
  const next = (large ? coming.slice(0, 8) : rest.slice(0, 1)).map((span) => [when(Math.max(span.from_min, pulse.minute)), words(span, large)]);
  return card(plan, { name, title: name, kind, main, detail, next, large });
}

/** A stop that lasts to the end of a day is over when the next begins. The plan cuts it off at the horizon. */
function back(plan, { to_min, estimated }, when) {
  if (to_min > 60 * plan.end_hour - SLACK_MIN) return `Down past the plan's end, ${when(to_min, true)}`;
  return `${estimated ? "Assumed back" : "Back"} at ${when(to_min)}`;
}

const left = (run, minute) =>
  Math.min(run.count, Math.ceil((run.count * (run.to_min - minute)) / (run.to_min - run.from_min) - 0.01));

function words(span, large) {
  if (span.kind === "stop") return span.reason ? `Stop: ${span.reason}` : "Stop";
  if (span.kind === "change") return `${large ? "Change to" : "⇄"} ${span.product}`;
  return `${span.product} × ${number(span.count)}`;
}

export function pouringCard(plan, pulse, large) {
  const hour = Math.floor((pulse.minute + SLACK_MIN) / 60);
  const current = pulse.working && plan.hour.get(hour);
  const stored = (total) => (plan.pours[total.hour] ?? []).filter(([code]) => plan.product.get(code).kind !== "conveyor");
  const listed = (pours, most) => [
    pours.slice(0, most).map(([code, count]) => h("span.pour", null, `${code} × ${count}`)),
    pours.length > most && h("span.pour", null, `+${pours.length - most} more`),
  ];
  const load = (total) => [`${number(total.poured_kg)} kg`, ...(plan.conveyors.length ? [counted(total.flasks, "flask")] : [])]
    .map((amount) => amount.replace(" ", "\u00a0")).join(", ");
  const coming = plan.hours.filter((total) => total.hour >= hour + Boolean(current)).slice(0, large ? 4 : 1);
  const next = coming.map((total) => [
    plan.clock.label(60 * total.hour, wall(pulse.now)),
    large ? [load(total), h("span.pours", null, listed(stored(total), Infinity))] : `${number(total.poured_kg)} kg`,
  ]);
  const detail = current && [
    listed(stored(current), large ? Infinity : 4),
    !current.good && h("span.warning", null, "▲ ", large && current.reason ? sentence(current.reason) : "Not a good hour"),
  ];
  const kind = current?.poured_kg ? "pour" : pulse.working ? "idle" : "off";
  return card(plan, { name: POURING, title: large ? "Pouring floor" : "Pouring", kind, main: current ? load(current) : "—", detail, next, large });
}

function card(plan, { name, title, kind, main, detail, next, large }) {
  const link = large ? {} : { href: address(plan, { machine: name }), "data-key": name };
  return h(`${large ? "article" : "a"}.card.${kind}`, { ...link, "data-machine": name },
    h("header", null, h("h3", null, title), h("span.state", null, STATES[kind])),
    h("p.main", null, main),
    h("p.detail", null, detail),
    h("ul.next", null,
      next.map(([time, what]) => h("li", null, h("span.when", null, large ? time : `Next ${time}`), " ", h("b", null, what))),
      !next.length && h("li", null, h("span.when", null, "Nothing next"))));
}
