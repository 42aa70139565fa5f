// The start of the daemon's page.

import { ApiError, ask, PlantApi } from "./api.js";
import { h } from "./dom.js";
import { showPlants, signIn } from "./entry.js";
import { follow, pause } from "./feed.js";
import { showLookBack } from "./look_back.js";
import { learnWho } from "./rights.js";
import { Screen } from "./screen.js";
import { clearAlarm, showLost } from "./status.js";

const query = new URLSearchParams(location.search);
const machine = query.get("machine");
const layout = machine ? "machine" : ["wall", "melt", "report"].find((view) => view === query.get("view")) ?? "overview";

async function lost(error) {
  if (!(error instanceof ApiError)) reportError(error);
  if (error.status !== 401) return showLost(error);
  clearAlarm();
  await signIn();
  await learnWho().catch(() => location.reload());
}

/** Waits until the address names a plant that exists, or there is only one. */
async function choosePlant() {
  const wanted = query.get("plant");
  let listed;
  for (;;) {
    try {
      await learnWho();
      const plants = await ask("api/plants");
      const chosen = wanted ? plants.find(({ name }) => name === wanted) : plants.length === 1 && plants[0];
      clearAlarm();
      if (chosen) return { name: chosen.name, manyPlants: plants.length > 1 };
      const names = JSON.stringify(plants.map(({ name }) => name));
      if (names !== listed) showPlants(plants, wanted);
      listed = names;
    } catch (error) {
      listed = null;
      await lost(error);
      if (error.status === 401) continue;
    }
    await pause(2000);
  }
}

// A tablet shows no chart, and is spared the library. If the library cannot be had, the page starts again.
const library = ["overview", "report"].includes(layout) && new Promise((onload) => {
  document.head.append(h("script", { src: "static/vendor/echarts.min.js", onload, onerror: () => pause(5000).then(() => location.reload()) }));
});
const { name, manyPlants } = await choosePlant();
await library;
const api = new PlantApi(name);
if (layout === "report") await showLookBack(api, query, lost);
else {
  const screen = new Screen(api, { layout, machine, manyPlants, group: Number(query.get("group")) });
  follow(api, { beat: (pulse, view) => screen.beat(pulse, view), lost });
}
