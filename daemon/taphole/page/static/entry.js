// What comes before a plan can be shown: signing in, and choosing the plant.

import { ask } from "./api.js";
import { attempts, field, onSubmit } from "./dialog.js";
import { byId, fill, h } from "./dom.js";
import { firstRun } from "./first_run.js";
import { may } from "./rights.js";

// Made once, so that the files chosen outlast a break in contact.
let setUp;

/** Shows this in place of the plan. */
export function showWaiting(...content) {
  byId("plan").hidden = byId("search").hidden = true;
  byId("waiting").hidden = false;
  fill(byId("waiting"), h("div.panel", null, content));
}

export function signIn() {
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  const token = h("input", { type: "password", required: true, autocomplete: "current-password" });
  const progress = h("div");
  const attempt = attempts(progress);
  const form = h("form", null, h("h2", null, "Sign in"), field("Token", token), progress, h("button.primary", null, "Sign in"));
  showWaiting(form);
  token.focus();
  return new Promise((resolve) => onSubmit(form, () => attempt(async () => {
    await ask("sign-in", { body: { token: token.value } });
    showWaiting("Loading…");
    resolve();
  })));
}

export async function signOut() {
  await ask("sign-out", { body: {} });
  location.reload();
}

export function showPlants(plants, unknown) {
  const link = ({ name }) => h("li", null, h("a", { href: `?${new URLSearchParams({ plant: name })}` }, name));
  showWaiting(
    h("h2", null, plants.length ? "Choose a plant" : "No plant is loaded yet"),
    unknown && h("p.fault", null, `There is no plant called “${unknown}”.`),
    plants.length ? h("ul.items", null, plants.map(link)) : may("plan") ? (setUp ??= firstRun()) : h("p", null, "A planner can set one up here."));
}
