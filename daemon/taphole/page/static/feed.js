// Keeps a screen up to date, and notices when it no longer can.

const PULSE_SECONDS = 6;
const RETRY_MS = 1000;

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// A browser allows one site only a few connections, so tabs that nobody sees let go of theirs.
const visible = () =>
  document.hidden && new Promise((resolve) => document.addEventListener("visibilitychange", resolve, { once: true }));

/**
 * Runs for good. `screen.beat(pulse, view)` gets each pulse, and the plan's view when that is new;
 * `screen.lost(error)` gets each failure, and the next attempt waits for it.
 */
export async function follow(api, screen) {
  let mark = "";
  let version = 0;
  for (;;) {
    await visible();
    try {
      const pulse = await api.ask("pulse", { query: mark ? { after: mark } : null, seconds: PULSE_SECONDS });
      const view = pulse.version && pulse.version !== version ? await api.ask("view") : null;
      screen.beat(pulse, view);
      mark = pulse.mark;
      version = pulse.version && (view?.version ?? version);
    } catch (error) {
      [mark, version] = ["", 0];
      await screen.lost(error);
      await pause(RETRY_MS);
    }
  }
}

/** Wraps a slow refresh, so that calls made while it runs become one more run. A failure is tried again. */
export function oneAtATime(refresh) {
  let running = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    while (wanted) {
      wanted = false;
      try {
        await refresh();
      } catch (error) {
        if (error.status === undefined) reportError(error);
        wanted = true;
        await pause(5 * RETRY_MS);
      }
    }
    running = false;
  };
}
