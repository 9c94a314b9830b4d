// The visitor's way through the ranked list, which the list, the plot and the panel all show.
// A step shows at once. Streamlit may drop a message that the next one overtakes, so all that the server
// has not yet acknowledged is the list's state, which goes with every message from any widget.
import { nextPaint } from "./elements.js";

const NO_MARK = { status: "", note: "" };
const REPEAT_AFTER = 2000;
const MOST_REPEATS = 3;

class Review {
  views = new Set();
  unsent = {};
  serial = 0;
  ahead = { stories: new Map() };

  receive(data, report) {
    const before = this.data;
    if (data.acknowledged >= this.serial || data.revision !== before?.revision) this.unsent = {};
    // The selection moved, but not through us: a line of a table was clicked.
    else if (data.selected !== before.selected && data.acknowledged === before.acknowledged) delete this.unsent.selected;
    Object.assign(this, { data, report });
    this.show();
  }

  send(change, repeats = 0) {
    if (!this.data) return;
    Object.assign(this.unsent, change);
    this.serial = Math.max(this.serial, this.data.acknowledged) + 1;
    const { serial } = this;
    const report = () => {
      if (serial === this.serial) this.report("steps", { ...this.unsent, serial, revision: this.data.revision });
    };
    // A message sets Streamlit redrawing, which would hold up a story that is here already.
    if (this.storyOf(change.selected)) nextPaint().then(report);
    else report();
    this.repeatIfUnheard(repeats);
    this.show();
  }

  // A step can leave in another fragment's message, and the server then does not redraw the list.
  repeatIfUnheard(repeats) {
    clearTimeout(this.repeating);
    this.repeating = setTimeout(() => {
      if (repeats >= MOST_REPEATS || !document.querySelector('.hr-ranking[data-busy="true"]')) return;
      if (document.querySelector('[data-test-script-state="notRunning"]')) this.send({}, repeats + 1);
      else this.repeatIfUnheard(repeats);
    }, REPEAT_AFTER);
  }

  storyOf(index) {
    return this.ahead.fit === this.data?.fit ? this.ahead.stories.get(index) : undefined;
  }

  get isGrouped() {
    return this.data.isGrouped && this.unsent.selected === undefined;
  }

  show() {
    for (const view of this.views) view.show();
  }

  get selected() {
    return this.unsent.selected ?? this.data?.selected;
  }

  markOf(index) {
    return this.unsent.marks?.[index] ?? this.data?.marks[index] ?? NO_MARK;
  }

  select(index) {
    if (index === undefined) return;
    // A selection ends the lassoed group, as a click on a point does.
    for (const view of this.views) view.clearOutline?.();
    this.send({ selected: index });
  }

  step(by) {
    const lines = this.data?.lines ?? [];
    const at = lines.findIndex((line) => line.index === this.selected);
    this.select(lines[at < 0 ? 0 : at + by]?.index);
  }

  mark(index, change) {
    if (!this.data?.canMark) return;
    this.send({ marks: { ...this.unsent.marks, [index]: { ...this.markOf(index), ...change } } });
  }

  toggle(status) {
    this.mark(this.selected, { status: this.markOf(this.selected).status === status ? "" : status });
  }
}

export const review = new Review();

const focus = (selector) => document.querySelector(selector)?.focus();
const KEYS = {
  j: () => review.step(1),
  k: () => review.step(-1),
  c: () => review.toggle("confirmed"),
  d: () => review.toggle("dismissed"),
  n: () => focus(".hr-note"),
  "/": () => focus(".hr-search"),
};

// The letters work from the plots, the list and the card, and before anything has the focus.
addEventListener("keydown", (event) => {
  const { target } = event;
  const stage = document.querySelector(".st-key-focus");
  const near = stage && (stage.contains(target) || target.contains?.(stage));
  const act = KEYS[event.key?.toLowerCase()];
  if (!near || !act || target.matches("input, textarea") || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  event.stopPropagation();
  act();
}, { capture: true });
