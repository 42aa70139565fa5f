// Who is at this screen. The page only hides what they cannot do; the daemon is what refuses it.

import { ask } from "./api.js";

export const me = { name: null, role: null, rights: [], can_sign_out: false };

/** `may("report")`: send what happened on the floor. `may("plan")`: change orders, pin, hold, change the calendar. */
export const may = (right) => me.rights.includes(right);

/** Called before anything is drawn. If someone else turns out to be here later, the page starts again. */
export async function learnWho() {
  const found = await ask("api/me");
  if (me.role && (found.name !== me.name || found.role !== me.role)) location.reload();
  else Object.assign(me, found);
}
