// The browser's half of frame/scree.py: two small scree plots, each a slider that sets its number of components.
import { add, mounted } from "./elements.js";

const FEWEST_BARS = 12;
const STEPS = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1, Home: -Infinity, End: Infinity };
const percent = (share) => `${(100 * share).toFixed(share < 0.1 ? 1 : 0)}%`;

class Screes {
  constructor(parent) {
    this.root = add(parent, "div", "hr-screes");
    this.sides = ["q_c", "q_r"].map((symbol, side) => this.addSide(symbol, side));
  }

  addSide(symbol, side) {
    const box = add(this.root, "div", "hr-scree");
    box.dataset.symbol = symbol;
    const title = add(box, "div", "hr-scree-title");
    const bars = add(box, "div", "hr-bars", { role: "slider", tabIndex: 0, ariaValueMin: 1 });
    const label = add(box, "label", "", { textContent: `${symbol} = ` });
    const number = add(label, "input", "hr-number", { type: "number", min: 1 });
    bars.onclick = ({ target }) => this.set(side, target.closest(".hr-bar")?.q);
    bars.onkeydown = (event) => {
      if (!(event.key in STEPS)) return;
      event.preventDefault();
      this.set(side, this.q[side] + STEPS[event.key]);
    };
    number.onchange = () => this.set(side, Math.round(number.valueAsNumber));
    return { symbol, title, bars, number };
  }

  update({ data, setStateValue }) {
    if (data.acknowledged === this.sent?.serial || data.revision !== this.data?.revision) this.sent = undefined;
    Object.assign(this, { data, report: setStateValue });
    this.show();
  }

  // A choice shows at once, and holds until the server has heard of it.
  get q() {
    return this.sent?.q ?? this.data.q;
  }

  set(side, wanted) {
    const q = Math.min(Math.max(wanted, 1), this.data.axes[side].shares.length);
    if (q && q !== this.q[side]) {
      this.sent = { q: this.q.with(side, q), serial: Date.now(), revision: this.data.revision };
      this.report("choice", this.sent);
    }
    this.show(side);
  }

  show(changed) {
    this.root.dataset.busy = Boolean(this.sent);
    this.sides.forEach(({ symbol, title, bars, number }, side) => {
      const [{ noun, shares, suggested }, q] = [this.data.axes[side], this.q[side]];
      const upTo = (count) => percent(shares.slice(0, count).reduce((sum, share) => sum + share));
      title.textContent = title.title = noun;
      bars.ariaLabel = `Scree plot of the ${noun}, which sets ${symbol}`;
      bars.ariaValueText = `${q} of ${shares.length} components, ${upTo(q)} of the variance. Suggested: ${suggested}`;
      Object.assign(bars, { ariaValueNow: q, ariaValueMax: shares.length });
      bars.replaceChildren();
      shares.slice(0, Math.max(FEWEST_BARS, q + 2, suggested + 2)).forEach((share, position) => {
        const title = `${symbol} = ${position + 1}: ${percent(share)} of the variance, ${upTo(position + 1)} so far`;
        const bar = add(bars, "div", "hr-bar", { q: position + 1, title });
        bar.classList.toggle("hr-used", position < q);
        bar.classList.toggle("hr-suggested", position + 1 === suggested);
        bar.style.setProperty("--share", share / (shares[0] || 1));
      });
      number.max = shares.length;
      if (side === changed || number.shown !== q) number.value = number.shown = q;
    });
  }

  close() {
    this.closed = true;
    this.root.remove();
  }
}

export default mounted("hrScrees", Screes);
