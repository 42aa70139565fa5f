// What the cards of machines, furnaces and the pouring floor have in common.

import { h, sentence } from "./dom.js";
import { holds } from "./plan.js";
import { SLACK_MIN, wall } from "./time.js";

const LONGEST_BREAK_MIN = 90;
const STATES = { run: "▶︎ Moulding", change: "⇄ Changing", stop: "✕ Down", idle: "○ Idle", off: "○ No shift", pour: "▼ This hour" };

export const address = (plan, query) => `?${new URLSearchParams({ plant: plan.plant, ...query })}`;

/** Words a working minute, with its day unless that is today. */
export const timeWords = (plan, pulse) => (minute, ending) => plan.clock.label(minute, wall(pulse.now), ending);

/** A stop that lasts to the end of a day is over when the next begins. The plan cuts it off at the horizon. */
export function stopped(plan, { reason, to_min, estimated }, when) {
  const back = to_min > 60 * plan.end_hour - SLACK_MIN
    ? `Down past the plan's end, ${when(to_min, true)}`
    : `${estimated ? "Assumed back" : "Back"} at ${when(to_min)}`;
  return { kind: "stop", main: sentence(reason || "Stopped"), detail: back };
}

/** The card's words if a machine or furnace is on a break or off shift, while the plant works. */
export function resting(plan, { pauses }, pulse) {
  const pause = pulse.working && pauses.find(([from_min, to_min]) => holds({ from_min, to_min }, pulse.minute));
  if (!pause) return null;
  const [from, to] = pause;
  const day = plan.clock.day(from / 60);
  const brief = to - from <= LONGEST_BREAK_MIN && from > 60 * day.first_hour && to < 60 * day.end_hour;
  const main = to < 60 * plan.clock.endHour ? `Until ${timeWords(plan, pulse)(to)}` : "To the plan's end";
  return { kind: "off", state: brief ? "‖ Break" : "○ Off shift", main };
}

/** Pairs of a product and its moulds. With `most`, the list is cut there and leaves out the castings. */
export const mouldList = (plan, pairs, most) => [
  pairs.slice(0, most).map(([code, count]) => h("span.pour", null, plan.times(code, count, !most))),
  pairs.length > most && h("span.pour", null, `+${pairs.length - most} more`),
];

/** A small card leads to the screen that `query` names. `next` has pairs of a time and what happens then. */
export function card(plan, { name, query = { machine: name }, title = name, style, kind, state = STATES[kind], main, detail, next, large }) {
  const link = large ? {} : { href: address(plan, query), "data-key": JSON.stringify(query) };
  return h(`${large ? "article" : "a"}.card.${kind}${style ? `.${style}` : ""}`, { ...link, "data-machine": name },
    h("header", null, h("h3", null, title), h("span.state", null, state)),
    h("p.main", null, main),
    h("p.detail", null, detail),
    h("ul.next", null,
      next.map(([time, what]) => h("li", null, h("span.when", null, large ? time : `Next ${time}`), " ", h("b", null, what))),
      !next.length && h("li", null, h("span.when", null, "Nothing next"))));
}
