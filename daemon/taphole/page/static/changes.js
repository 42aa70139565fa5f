// What differs between two plans: after a replan, or in a what-if.

import { counted, fill, h, number, sentence, shortList } from "./dom.js";
import { dayAndTimeOf, dayOf, wall } from "./time.js";

export function showReplans(holder, replans) {
  const [last, ...earlier] = replans;
  if (!last) return;
  const stamp = ({ version, time }) => `Plan ${version}, ${dayAndTimeOf(wall(time))}`;
  const changed = ({ changes, version }) =>
    changes ? changesOf(changes, `plan ${version}`, 3) : h("p.quiet", null, "There is no earlier plan to compare with.");
  fill(holder,
    h("h2", null, "Last replan"),
    h("p.cause", null, sentence(last.cause)),
    h("p.quiet", null, stamp(last)),
    changed(last),
    earlier.length > 0 && h("h3", null, "Before that"),
    earlier.map((replan) => h("details", null,
      h("summary", { "data-key": `replan ${replan.version}` }, sentence(replan.cause)),
      h("p.quiet", null, stamp(replan)),
      changed(replan))));
}

export function changesOf(changes, key, few) {
  const { before, after } = changes;
  const by = Math.round(after.cost) - Math.round(before.cost);
  const facts = [
    by ? `Cost ${by > 0 ? "up" : "down"} ${number(Math.abs(by))}, to ${number(after.cost)}` : `Cost stays at ${number(after.cost)}`,
    changes.hours_spoilt > 0 && `${counted(changes.hours_spoilt, "hour")} no longer good`,
    changes.hours_mended > 0 && `${counted(changes.hours_mended, "hour")} made good`,
    !changes.orders_harmed_count && "No order made late",
    changes.moves_count ? `${Math.floor(100 * changes.kept_share)}% of the next 8 hours kept` : "No moulding moved in the next 8 hours",
  ];
  const part = (title, name, show) => {
    const [items, count] = [changes[name], changes[`${name}_count`]];
    return count > 0 && [
      h("h3", null, title, " ", h("span.count", null, number(count)),
        count > items.length && h("span.quiet", null, ` the first ${items.length} are listed`)),
      shortList(`${key} ${name}`, items, show, few),
    ];
  };
  return h("div.changes", null,
    h("p", null, `${facts.filter(Boolean).join(". ")}.`),
    part("New orders", "orders_new", order),
    part("Orders made late or short", "orders_harmed", order),
    part("Orders helped", "orders_rescued", order),
    part("Heats changed", "heats", heat),
    changes.cupola_grades?.length > 0 && [h("h3", null, "Cupola's grade changed"), shortList(`${key} grades`, changes.cupola_grades, grade, few)],
    part("Work moved", "moves", move));
}

function order({ product, order: name, due, late, unfilled, last_pour_time, reason }) {
  const facts = [
    name,
    due && `due ${dayOf(wall(due))}`,
    unfilled ? `${number(unfilled)} not poured` : last_pour_time && `poured by ${dayAndTimeOf(wall(last_pour_time))}`,
    late && "late",
  ];
  return [h("b", null, product), " ", facts.filter(Boolean).join(", "), reason && h("p.quiet", null, sentence(reason))];
}

function move({ product, kind, before, after }) {
  const words = kind === "machine" ? `from ${before.machine} to ${after.machine}` : `${kind} on ${(after ?? before).machine}`;
  const times = [before, after].filter(Boolean).map((slot) => dayAndTimeOf(wall(slot.start_time)));
  return [h("b", null, product), ` ${words}`, h("p.quiet", null, times.join(" → "))];
}

function heat({ furnace, kind, before, after }) {
  const slots = [before, after].filter(Boolean).map((slot) => `${dayAndTimeOf(wall(slot.start_time))}, ${number(slot.kg)} kg of ${slot.grade ?? "iron"}`);
  const words = { grade: "heat of another grade", charge: "heat of another weight" }[kind] ?? `heat ${kind}`;
  return [h("b", null, furnace), ` ${words}`, h("p.quiet", null, slots.join(" → "))];
}

const grade = ({ time, before, after }) => [h("b", null, after ?? "None"), ` in place of ${before ?? "none"}, from ${dayAndTimeOf(wall(time))}`];
