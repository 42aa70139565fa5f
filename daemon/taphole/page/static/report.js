// Reporting an event, or trying one first.

import { changesOf } from "./changes.js";
import { attempts, onSubmit, openDialog, toast } from "./dialog.js";
import { button, fill, h } from "./dom.js";
import { breakdown, count, cupola, repair, rushOrder, scrap } from "./fields.js";

export const REPORTS = { Breakdown: breakdown, Repair: repair, Count: count, Scrap: scrap };
const WHAT_IFS = { "Machine down": breakdown, "Rush order": rushOrder, Cupola: cupola, Scrap: scrap };
const WHAT_IF_SECONDS = 120;

/** Gives the same event for as long as its content is the same, so that sending it again counts once. */
export function eventMaker(api) {
  let made;
  return async (content) => {
    const written = JSON.stringify(content);
    if (made?.written !== written) made = { written, event: await api.event(content) };
    return made.event;
  };
}

export function openReport(api, scene, name) {
  const { fields, read } = REPORTS[name](scene);
  const progress = h("div");
  const [attempt, eventOf] = [attempts(progress), eventMaker(api)];
  const form = h("form", null, h("div.fields", null, fields), progress, h("button.primary", null, `Report ${name.toLowerCase()}`));
  const dialog = openDialog(name, form);
  onSubmit(form, () => attempt(async () => {
    await api.ask("events", { body: await eventOf(read()) });
    dialog.close();
    toast(`${name} reported.`);
  }));
}

export function openWhatIf(api, scene) {
  const body = h("div");
  const choose = (name) => {
    for (const tab of tabs) tab.setAttribute("aria-pressed", tab.textContent === name);
    fill(body, whatIfForm(api, WHAT_IFS[name](scene), () => dialog.close()));
  };
  const tabs = Object.keys(WHAT_IFS).map((name) => button(name, () => choose(name)));
  choose(tabs[0].textContent);
  const dialog = openDialog("What if…", h("div.tools", { role: "group", "aria-label": "What happens" }, tabs), body);
}

function whatIfForm(api, { fields, read }, close) {
  const [progress, result] = [h("div"), h("div.result", { tabindex: -1 })];
  const [attempt, eventOf] = [attempts(progress), eventMaker(api)];
  // An answer must never stand beside a question that it is not about.
  const form = h("form", { oninput: () => fill(result) },
    h("div.fields", null, fields), h("button.primary", null, "Show the effect"), progress, result);
  const apply = (content) => attempt(async () => {
    await api.ask("events", { body: await eventOf(content) });
    close();
    toast("Applied.");
  });
  onSubmit(form, () => attempt(async () => {
    const content = read();
    const { changes } = await api.ask("what-if", { body: [await api.event(content)], seconds: WHAT_IF_SECONDS });
    if (JSON.stringify(read()) !== JSON.stringify(content)) return;
    fill(result,
      changesOf(changes, "what-if", 4),
      h("div.bar.decide", null, h("b", null, "Nothing is stored yet."),
        h("span.tools", null, button("Discard", close), button("Apply", () => apply(content), { class: "primary" }))));
    result.focus();
  }));
  return form;
}
