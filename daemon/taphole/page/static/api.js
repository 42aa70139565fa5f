// Talking to the daemon. Addresses are relative, so that the page also works under a proxy's prefix.

import { sentence } from "./dom.js";

/** `status` is 0 if no answer came. */
export class ApiError extends Error {
  constructor(status, body) {
    const refused = body?.error ?? body?.results?.find((result) => result.reason)?.reason;
    super(refused ? sentence(refused) : status ? `The daemon answered with error ${status}` : "The daemon does not answer");
    Object.assign(this, { status, body });
  }
}

/** A GET, or with a `body` (a file, or else JSON) a POST. */
export async function ask(path, { body, query, seconds = 30 } = {}) {
  const json = body !== undefined && !(body instanceof Blob);
  let response;
  try {
    response = await fetch(query ? `${path}?${new URLSearchParams(query)}` : path, {
      method: body === undefined ? "GET" : "POST",
      body: json ? JSON.stringify(body) : body,
      headers: { "Content-Type": json ? "application/json" : "application/octet-stream" },
      cache: "no-store",
      signal: AbortSignal.timeout(1000 * seconds),
    });
    if (response.ok) return await response.json();
  } catch {
    throw new ApiError(0);
  }
  throw new ApiError(response.status, await response.json().catch(() => null));
}

export class PlantApi {
  constructor(name) {
    this.name = name;
  }

  path(route) {
    return `api/plants/${encodeURIComponent(this.name)}/${route}`;
  }

  ask(route, options) {
    return ask(this.path(route), options);
  }

  /** Completes an event. It is dated by the daemon, whose now need not be the browser's. */
  async event(fields) {
    const pulse = await this.ask("pulse");
    const time = fields.type === "machine_down" && !pulse.wall_clock ? secondAfter(pulse.now) : pulse.now;
    return { id: newId(), plant: this.name, source: "page", time, ...fields };
  }
}

/** Gives the same event for as long as its content is the same, so that sending it again counts once. */
export function eventMaker(api) {
  let made;
  return async (content) => {
    const written = JSON.stringify(content);
    if (made?.written !== written) made = { written, event: await api.event(content) };
    return made.event;
  };
}

// Where events set the clock it may not have moved since a repair, and that repair would end the new stop at once.
const secondAfter = (time) => new Date(Date.parse(time) + 1000).toISOString();

/** Later ids sort later, which settles events of the same instant. `randomUUID` is missing on plain http. */
export function newId() {
  const random = crypto.getRandomValues(new Uint32Array(1))[0];
  return `${Date.now().toString(36)}-${random.toString(36)}`;
}
