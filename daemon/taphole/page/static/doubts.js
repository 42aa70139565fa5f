// Reports that are hard to believe: the question before one is sent, and the flag on those that are stored.

import { eventMaker } from "./api.js";
import { attempts, openDialog, toast } from "./dialog.js";
import { button, fill, h, sentence, shortList } from "./dom.js";
import { may } from "./rights.js";
import { openVoid } from "./void.js";

export function question(doubts, correct, confirm) {
  return h("div.caution", { role: "alert" },
    doubts.map(({ reason }) => h("p", null, `${sentence(reason)}.`)),
    h("div.bar", null, h("b", null, "Is that right?"), button("Correct it", correct, { class: "primary" }), button("Yes, report it", confirm)));
}

/** A wall screen has no `api`, since nobody can press anything there. */
export function showDoubts(holder, { doubts }, api) {
  const show = (doubt) => [
    `${sentence(doubt.reason)}. `,
    // The list of events knows whose report it is.
    api && button("Void…", () => (may("plan") ? askToVoid(api, doubt) : openVoid(api, doubt.id)), { class: "link", "data-key": `${doubt.source} ${doubt.id}` }),
  ];
  holder.hidden = !doubts.length;
  fill(holder, h("h2", null, "▲ Hard to believe, but counted"), shortList("doubts", doubts, show, 2));
}

function askToVoid(api, { source, id, reason }) {
  const progress = h("div");
  const [attempt, eventOf] = [attempts(progress), eventMaker(api)];
  const send = () => attempt(async () => {
    await api.ask("events", { body: await eventOf({ type: "event_voided", source, target: id }) });
    dialog.close();
    toast("Voided. Now report the right amount.");
  });
  const dialog = openDialog("Void this report?",
    h("p", null, `${sentence(reason)}.`),
    h("p.quiet", null, `Event ${id}`, source && `, from ${source}`),
    progress,
    button("Void for good", send, { class: "primary" }));
}
