// Under the chart: the pins, holds and changed days in force, the ways to change them, and undoing the last change.

import { eventMaker } from "./api.js";
import { attempts } from "./dialog.js";
import { button, byId, fill, h, sentence } from "./dom.js";
import { JobDrag } from "./job_drag.js";
import { JobLayer, markKey } from "./job_layer.js";
import { dayForm, holdForm, lengthWords, openOverrule, pinForm } from "./overrule_forms.js";
import { may } from "./rights.js";
import { dayAndTimeOf, dayOf, wall } from "./time.js";

const HELP = "Drag a job to move it; on a tablet, hold it first. With keys: Tab to the jobs, Enter picks one up, the arrows move it, Enter puts it down.";

export class Overrules {
  /** `scene` gives the present `plan` and `pulse`. */
  constructor(api, chart, scene) {
    Object.assign(this, { api, chart, scene });
    [this.key, this.list] = [h("ul.key"), h("ul.items", { "aria-label": "Pins, holds and changed days" })];
    [this.last, this.progress] = [h("div.undo", { role: "status" }), h("div")];
    this.attempt = attempts(this.progress);
  }

  /** Not before the first plan, since until then it is not known who is here. */
  build() {
    const open = (form, ...rest) => openOverrule(this.api, this.scene().plan, form(this.scene(), ...rest), (...done) => this.offerUndo(...done));
    const layer = new JobLayer(this.chart, may("plan"));
    if (may("plan")) new JobDrag(layer, (moved) => open(pinForm, moved));
    const tools = may("plan") && h("div.bar", null,
      h("p.quiet", { id: "move-help" }, HELP),
      h("span.tools", null, button("Pin a job", () => open(pinForm)), button("Hold a product", () => open(holdForm)), button("Change a day", () => open(dayForm))));
    this.panel = h("div", { id: "overrules" }, this.key, tools, this.progress, this.last, this.list);
    byId("key").after(this.panel);
  }

  show({ overrules: { pins, frozen, holds, days } }) {
    if (!this.panel) this.build();
    const marks = [pins.some((pin) => pin.kept) && "pinned", pins.some((pin) => !pin.kept) && "broken", frozen.length > 0 && "frozen"];
    fill(this.key, markKey(marks.filter(Boolean)));
    fill(this.list, pins.map((pin) => this.pin(pin)), holds.map((hold) => this.hold(hold)), days.map((day) => this.day(day)));
  }

  pin({ product, machine, count, start_time, kept, reason }) {
    const when = start_time ? `from ${dayAndTimeOf(wall(start_time))}` : "as its next job";
    const tag = kept ? h("span.tag", null, "Pinned") : h("span.tag.bad", null, "Pin not kept");
    return this.row(tag, product, `× ${count} on ${machine} ${when}`, reason, "Unpin", { type: "job_unpinned", product }, `${product} is unpinned.`);
  }

  hold({ product, until, reason }) {
    const words = `until ${until ? dayAndTimeOf(wall(until)) : "it is released"}`;
    return this.row(h("span.tag", null, "Held"), product, words, reason, "Release", { type: "product_released", product }, `${product} is released.`);
  }

  day({ date, hours, usual_hours }) {
    const name = dayOf(wall(date));
    const words = `${lengthWords(hours)}, usually ${lengthWords(usual_hours)}`;
    const usual = { type: "calendar_changed", date, hours: usual_hours };
    return this.row(h("span.tag", null, "Day"), name, words, null, "Reset", usual, `${name} is reset. Hours that have begun stay.`);
  }

  row(tag, name, words, reason, verb, content, done) {
    const send = this.sender(content, (event) => this.offerUndo(event, done));
    return h("li.bar", null,
      h("div", null, tag, " ", h("b", null, name), " ", words, reason && h("p.quiet", null, sentence(reason))),
      may("plan") && button(verb, send, { "aria-label": `${verb} ${name}`, "data-key": `${verb} ${name}` }));
  }

  /** For one button. Pressed again after a failure, it sends the same event. */
  sender(content, onSent) {
    const eventOf = eventMaker(this.api);
    return () => this.attempt(async () => {
      const event = await eventOf(content);
      await this.api.ask("events", { body: event });
      onSent(event);
    });
  }

  offerUndo({ id }, words) {
    const offer = (...content) => {
      fill(this.last, content, button("Dismiss", () => fill(this.last)));
      this.last.querySelector("button").focus({ preventScroll: true });
    };
    const undo = this.sender({ type: "event_voided", target: id }, () => offer(h("span", null, "Undone.")));
    offer(h("span", null, words), button("Undo", undo, { class: "primary" }));
  }
}
