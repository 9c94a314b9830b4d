// The browser's half of panels/explore/ahead.py. Once the page is painted and at rest, it asks for the
// explanations of the listed and the flagged observations, a batch at a time.
import { add, mounted } from "./elements.js";
import { review } from "./review.js";

const LOOK_EVERY = 100;
// A request must not overtake one of the visitor's own, which the server may not have begun on.
const REST_AFTER_INPUT = 600;
const REST_AFTER_PAINT = 300;
const PATIENCE = 3000;
const MOST_UNANSWERED = 3;

let lastInput = 0;
for (const type of ["pointerup", "keydown", "change", "drop"]) {
  addEventListener(type, () => (lastInput = performance.now()), { capture: true });
}

const since = (time) => performance.now() - time;

class Ahead {
  constructor(parent) {
    this.root = add(parent, "div", "hr-ahead");
    review.views.add(this);
  }

  update({ data, setTriggerValue }) {
    if (data.fit !== this.data?.fit) {
      review.ahead = { fit: data.fit, stories: new Map() };
      Object.assign(this, { room: data.room, unanswered: 0, askedAt: -Infinity, paintedAt: undefined });
    }
    if (data.answer) {
      for (const story of data.answer.stories) review.ahead.stories.set(story.index, story);
      Object.assign(this, { room: data.answer.room, unanswered: 0, askedAt: -Infinity });
    }
    Object.assign(this, { data, ask: setTriggerValue });
    review.show();
  }

  wanted() {
    if (!this.room || this.unanswered >= MOST_UNANSWERED) return [];
    const listed = review.data?.fit === this.data.fit ? review.data.lines.map((line) => line.index) : [];
    return [...new Set([...listed, ...this.data.flagged])].filter((index) => !review.ahead.stories.has(index));
  }

  show() {
    clearTimeout(this.timer);
    const isDone = !this.wanted().length;
    this.root.dataset.done = isDone;
    if (!isDone) this.timer = setTimeout(() => this.look(), LOOK_EVERY);
  }

  look() {
    if (!this.root.isConnected) return;
    const isIdle = document.querySelector('[data-test-script-state="notRunning"] .hr-panel [data-drawn]');
    if (isIdle) this.paintedAt ??= performance.now();
    const isAtRest = isIdle && since(this.paintedAt) > REST_AFTER_PAINT && since(lastInput) > REST_AFTER_INPUT;
    if (isAtRest && since(this.askedAt) > PATIENCE) {
      this.ask("request", { fit: this.data.fit, indices: this.wanted(), room: this.room });
      this.askedAt = performance.now();
      this.unanswered += 1;
    }
    this.show();
  }

  close() {
    this.closed = true;
    clearTimeout(this.timer);
    review.views.delete(this);
    this.root.remove();
  }
}

export default mounted("hrAhead", Ahead);
