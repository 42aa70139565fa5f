// What would save a late order, each with its price.

import { changesOf } from "./changes.js";
import { attempts, openDialog, toast } from "./dialog.js";
import { button, counted, fill, h, number, sentence } from "./dom.js";

const SECONDS = 300;

export function openRemedies(api, { product, order, due }) {
  const [progress, result] = [h("div"), h("div.result", { tabindex: -1 })];
  const attempt = attempts(progress);
  const dialog = openDialog(`Remedies for ${[product, order].filter(Boolean).join(", ")}`, progress, result);
  const terms = async () => JSON.stringify((await api.ask("view")).orders
    .filter((line) => line.product === product && line.order == order && line.due == due).map((line) => [line.castings, line.priority]));
  const search = (notice) => attempt(async () => {
    fill(result);
    const seen = await terms();
    const { remedies, notes } = await api.ask("remedies", { body: { product, order, due }, seconds: SECONDS });
    fill(result,
      notice && h("p.caution", null, notice),
      remedies.length ? h("ul.items", null, remedies.map((remedy, place) => offer(remedy, place, applier(remedy, seen))))
        : h("p.cause", null, "No remedy was found that saves it."),
      notes.map((note) => h("p.quiet", null, `${sentence(note)}.`)));
    result.focus();
  });

  function applier({ summary, events }, seen) {
    let dated;
    return async () => {
      let stale = false;
      await attempt(async () => {
        // The events hold the line's whole quantity, which somebody may have changed meanwhile.
        stale = !dated && (await terms()) !== seen;
        if (stale) return;
        dated ??= await Promise.all(events.map(({ id, time, plant, ...fields }) => api.event(fields)));
        await api.ask("events", { body: dated });
        dialog.close();
        toast(`Applied: ${summary}.`);
      });
      if (stale) search("The order has changed since, so nothing was applied. These are worked out afresh.");
    };
  }

  search();
}

function offer({ summary, changes }, place, apply) {
  const { before, after, orders_harmed_count: harmed } = changes;
  const [cost, iron] = ["cost", "pigged_kg"].map((key) => Math.round(after[key]) - Math.round(before[key]));
  const price = [
    cost ? `Cost ${cost > 0 ? "up" : "down"} ${number(Math.abs(cost))}` : "Cost the same",
    harmed ? `${counted(harmed, "other order")} made late or short` : "No other order made late",
    iron ? `${number(Math.abs(iron))} kg ${iron > 0 ? "more" : "less"} iron lost` : "No more iron lost",
  ];
  return h("li.remedy", null,
    h("div.bar", null, h("b", null, sentence(summary)), button("Apply", apply, { class: "primary", "aria-label": `Apply ${summary}` })),
    h("p", null, `${price.join(". ")}.`),
    h("details", null, h("summary", null, "All that it changes"), changesOf(changes, `remedy ${place}`, 3)));
}
