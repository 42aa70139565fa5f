// The plant's clock, and whether the screen can be trusted.

import { byId, fill, h } from "./dom.js";
import { dayOf, timeOf, wall } from "./time.js";

const PATIENCE_MS = 20_000;
let heard = null;
let behind = null;

function alarm(words) {
  if (byId("alarm").textContent !== words) byId("alarm").textContent = words;
  byId("alarm").hidden = !words;
}

export function showPulse(pulse, plan) {
  heard = pulse;
  if (!pulse.replan_due) behind = null;
  else if (behind?.version !== pulse.version) behind = { version: pulse.version, since: performance.now() };
  const stuck = behind && performance.now() - behind.since > PATIENCE_MS;
  alarm(stuck ? "This plan is out of date. Reports are being stored, but no new plan has come." : "");
  document.body.classList.remove("lost");
  const now = wall(pulse.now);
  byId("clock").title = pulse.wall_clock ? `Plant time, ${plan?.timezone ?? ""}` : "Plant time, as of the latest event";
  fill(byId("clock"), `${dayOf(now)} `, h("b", null, timeOf(now)));
  fill(byId("status"), `● ${behind ? "Replanning" : "Live"}`, plan && `, plan ${plan.version}`);
}

export function showLost(error) {
  const cause = error.status === 503 ? "Taphole has lost its database." : "No contact with Taphole.";
  const age = heard ? ` This screen is from ${timeOf(wall(heard.now))} and may be wrong.` : "";
  alarm(`${cause}${age} Trying again…`);
  document.body.classList.add("lost");
  fill(byId("status"), "✕ Offline");
}

export function clearAlarm() {
  alarm("");
  fill(byId("status"));
}
