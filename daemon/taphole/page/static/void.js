// The latest events and who sent them, and taking a mistaken one back.

import { eventMaker } from "./api.js";
import { attempts, field, openDialog } from "./dialog.js";
import { button, fill, h, sentence } from "./dom.js";
import { may } from "./rights.js";
import { dayAndTimeOf, wall } from "./time.js";

export function openVoid(api, value = "") {
  const [progress, list] = [h("div"), h("ul.items", { "aria-live": "polite" })];
  const [attempt, eventOf] = [attempts(progress), eventMaker(api)];
  const search = h("input", { type: "search", maxlength: 64, value, oninput: look });
  openDialog(may("report") ? "Void a mistake" : "History", field("Machine, product or event id", search, "(also finds hourly reports)"), progress, list);
  look();

  async function look() {
    const words = search.value;
    try {
      const { events } = await api.ask("recent-events", { query: { search: words } });
      if (words === search.value) fill(list, events.length ? events.map(row) : h("li.quiet", null, "No such events."));
    } catch (error) {
      fill(list, h("li.fault", null, error.message));
    }
  }

  function row({ source, id, time, summary, voided, by, voided_by, can_void }) {
    const action = h("span.tools");
    const offer = () => fill(action, button("Void", confirm, { "aria-label": `Void: ${summary}`, "data-key": "offer" }));
    const confirm = () => {
      fill(action, button("Keep", offer, { "data-key": "offer" }), button("Void for good", send, { class: "primary" }));
    };
    const send = () => attempt(async () => {
      // A void counts only if it comes from its target's source.
      await api.ask("events", { body: await eventOf({ type: "event_voided", source, target: id }) });
      await look();
      search.focus();
    });
    if (voided) fill(action, h("span.tag", null, voided_by ? `Voided by ${voided_by}` : "Voided"));
    else if (can_void) offer();
    const about = [dayAndTimeOf(wall(time)), source && `from ${source}`, by && `by ${by}`].filter(Boolean).join(", ");
    return h("li.bar", null, h("div", null, h(voided ? "s" : "b", null, sentence(summary)), h("p.quiet", null, about)), action);
  }
}
