// The order book as a file, and the way back to an earlier one.

import { attempts, openDialog, toast } from "./dialog.js";
import { button, counted, fill, h, sentence } from "./dom.js";
import { preview } from "./preview.js";
import { may } from "./rights.js";
import { dayAndTimeOf, wall } from "./time.js";
import { QUANTITIES, UPLOAD_SECONDS, usualQuantities } from "./upload.js";

export function openBooks(api, plan) {
  const [progress, body] = [h("div"), h("div.result", { tabindex: -1 })];
  const attempt = attempts(progress);
  const saved = (words, ending, query = "") => h("a.button", { href: api.path(`orders.${ending}${query}`), download: true }, words);
  const dialog = openDialog("Order book",
    h("div.tools", null, saved("Download as Excel", "xlsx"), saved("Download as CSV", "csv")),
    h("p.quiet", null, `${may("plan") ? "Edit it, then upload it again. " : ""}Quantities are ${QUANTITIES[usualQuantities(plan)].toLowerCase()}.`),
    progress, body);
  const restore = (book, apply) => api.ask("restore", { body: {}, query: { book: book.number, apply }, seconds: UPLOAD_SECONDS });
  list();

  function list() {
    attempt(async () => {
      const { books } = await api.ask("books");
      fill(body, h("h3", null, "Kept books"), books.length ? h("ul.items", null, books.map(row)) : h("p.quiet", null, "None yet. Each load keeps one."));
    });
  }

  function row(book) {
    const about = `${dayAndTimeOf(wall(book.kept_at))}, ${counted(book.lines, "line")}${book.by ? `, by ${book.by}` : ""}`;
    return h("li.bar", null,
      h("div", null, h("b", null, `${book.number}. ${sentence(book.origin)}`), h("p.quiet", null, about)),
      h("span.tools", null,
        saved("Download", "xlsx", `?book=${book.number}`),
        book.in_force ? h("span.tag", null, "In force") : may("plan") && button("Restore…", () => check(book), { "aria-label": `Restore book ${book.number}` })));
  }

  function check(book) {
    const apply = () => attempt(async () => {
      await restore(book, true);
      dialog.close();
      toast(`Book ${book.number} is restored.`);
    });
    attempt(async () => {
      const changes = preview(await restore(book, false), "Restore", apply);
      fill(body, h("div.bar", null, h("h3", null, `Restoring book ${book.number}`), button("Back", list)), changes);
      body.focus();
    });
  }
}
