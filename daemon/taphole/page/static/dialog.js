// Dialogs, and the habits of the forms in them.

import { button, byId, fill, h, sentence } from "./dom.js";

const TOAST_MS = 6000;
let toastTimer;

export function toast(words) {
  fill(byId("toast"), sentence(words));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => fill(byId("toast")), TOAST_MS);
}

export function openDialog(title, ...content) {
  const dialog = h("dialog", { "aria-label": title, onclose: () => dialog.remove() },
    h("div.bar", null, h("h2", null, title), button("Close", () => dialog.close())),
    content);
  document.body.append(dialog);
  dialog.showModal();
  dialog.querySelector("select, input")?.focus();
  return dialog;
}

export const field = (label, control, hint) =>
  h("label.field", null, h("span", null, label, hint && h("span.quiet", null, ` ${hint}`)), control);

/** Runs one action at a time, and shows in `holder` why it failed. */
export function attempts(holder) {
  let busy = false;
  return async (action) => {
    if (busy) return;
    busy = true;
    fill(holder, h("p.quiet", null, "Working…"));
    try {
      await action();
      fill(holder);
    } catch (error) {
      const advice = error.status === 0 ? " Try again: nothing will count twice." : "";
      fill(holder, h("p.fault", { role: "alert" }, `${error.message.replace(/[.?]$/, "")}.${advice}`));
    } finally {
      busy = false;
    }
  };
}

export function onSubmit(form, action) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}
