// Reports that are hard to believe: the question before one is sent, and the flag on those that are stored.

import { button, fill, h, sentence, shortList } from "./dom.js";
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
    api && button("Void…", () => openVoid(api, doubt.id), { class: "link", "data-key": `${doubt.source} ${doubt.id}` }),
  ];
  holder.hidden = !doubts.length;
  fill(holder, h("h2", null, "▲ Hard to believe, but counted"), shortList("doubts", doubts, show, 2));
}
