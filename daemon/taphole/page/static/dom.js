// Building elements. Strings only ever become text nodes, so nothing that a user wrote is read as markup.

export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** `h("a.big", { href, onclick }, "text")`. Attributes and children that are false or missing are left out. */
export function h(selector, attributes, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

/** Replaces the content. Focus and open details stay with the element that has the same `data-key`. */
export function fill(element, ...children) {
  const focused = element.contains(document.activeElement) && document.activeElement.dataset.key;
  const opened = [...element.querySelectorAll("details[open] > summary")].map((summary) => summary.dataset.key);
  element.replaceChildren(...present(children));
  for (const keyed of element.querySelectorAll("[data-key]")) {
    if (opened.includes(keyed.dataset.key)) keyed.parentElement.open = true;
    if (keyed.dataset.key === focused) keyed.focus({ preventScroll: true });
  }
}

export const button = (label, onclick, attributes) => h("button", { type: "button", onclick, ...attributes }, label);

export const options = (pairs, chosen) =>
  pairs.map(([value, label]) => h("option", { value, selected: value === chosen }, label ?? value));

const MOST_ITEMS = 300;

/** The first few items, with the rest folded away. */
export function shortList(key, items, show, few = 5) {
  const list = (some) => h("ul.items", null, some.map((item) => h("li", null, show(item))));
  const beyond = items.length - MOST_ITEMS;
  return [
    list(items.slice(0, few)),
    items.length > few &&
      h("details", null,
        h("summary", { "data-key": key }, `${number(items.length - few)} more`),
        list(items.slice(few, MOST_ITEMS)),
        beyond > 0 && h("p.quiet", null, `${number(beyond)} more are not shown.`)),
  ];
}

const WHOLE = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 0 });
export const number = (value) => WHOLE.format(value);
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (groups.has(key)) groups.get(key).push(item);
    else groups.set(key, [item]);
  }
  return groups;
}
