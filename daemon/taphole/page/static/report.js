// Reporting an event, or trying one first.

import { eventMaker } from "./api.js";
import { changesOf } from "./changes.js";
import { attempts, onSubmit, openDialog, toast } from "./dialog.js";
import { button, fill, h } from "./dom.js";
import { question } from "./doubts.js";
import { breakdown, count, repair, rework, rushOrder, scrap } from "./fields.js";
import { cupola, furnaceRestart, furnaceStop, heatStarted, heatTapped, ironTapped, meltRate, pour } from "./melt_fields.js";

const REPORTS = {
  Breakdown: breakdown, Repair: repair, Count: count, Scrap: scrap, Rework: rework,
  "Heat started": heatStarted, "Heat tapped": heatTapped, "Furnace stop": furnaceStop, "Furnace restart": furnaceRestart,
  "Iron tapped": ironTapped, Pour: pour, Melt: meltRate,
};
const JUDGED = ["pieces_moulded", "iron_tapped", "pieces_poured"];
const WHAT_IFS = { "Machine down": breakdown, "Furnace stop": furnaceStop, "Rush order": rushOrder, Cupola: cupola, Scrap: scrap };
const WHAT_IF_SECONDS = 120;
const NEEDS = new Map([
  ...[heatStarted, heatTapped, furnaceStop, furnaceRestart].map((kind) => [kind, (plan) => plan.furnaces.length > 0]),
  ...[ironTapped, meltRate, cupola].map((kind) => [kind, (plan) => plan.cupola !== null]),
  [pour, (plan) => plan.machines.some(({ kind }) => kind !== "conveyor")],
]);

/** Those of the forms that this plant has a use for. */
export const offered = (plan, names, kinds = REPORTS) => names.filter((name) => NEEDS.get(kinds[name])?.(plan) ?? true);

export function openReport(api, scene, name) {
  const { fields, read } = REPORTS[name](scene);
  const [progress, asked] = [h("div"), h("div")];
  const [attempt, eventOf] = [attempts(progress), eventMaker(api)];
  const submit = h("button.primary", null, `Report ${name.toLowerCase()}`);
  const form = h("form", { oninput: withdraw }, h("div.fields", null, fields), asked, progress, submit);
  const dialog = openDialog(name, form);
  onSubmit(form, () => attempt(async () => {
    const content = read();
    const event = await eventOf(content);
    const { doubts } = JUDGED.includes(event.type) ? await api.ask("doubts", { body: event }) : { doubts: [] };
    if (!doubts.length) return send(event);
    // A question must never stand beside a figure that it is not about.
    if (JSON.stringify(read()) !== JSON.stringify(content)) return;
    fill(asked, question(doubts, correct, () => attempt(() => send({ ...event, amount_confirmed: true }))));
    submit.hidden = true;
  }));

  async function send(event) {
    await api.ask("events", { body: event });
    dialog.close();
    toast(`${name} reported.`);
  }

  function withdraw() {
    fill(asked);
    submit.hidden = false;
  }

  function correct() {
    withdraw();
    const amount = form.querySelector("input[type=number]");
    amount.focus();
    amount.select();
  }
}

export function openWhatIf(api, scene) {
  const body = h("div");
  const choose = (name) => {
    for (const tab of tabs) tab.setAttribute("aria-pressed", tab.textContent === name);
    fill(body, whatIfForm(api, WHAT_IFS[name](scene), () => dialog.close()));
  };
  const tabs = offered(scene.plan, Object.keys(WHAT_IFS), WHAT_IFS).map((name) => button(name, () => choose(name)));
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
