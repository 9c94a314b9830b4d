// The browser's half of panels/explore/ranking.py.
import { add, mounted } from "./elements.js";
import { review } from "./review.js";

const STATUS_SIGNS = { confirmed: "✓", dismissed: "✕", "": "" };
const TYPING_PAUSE = 150;

class Ranking {
  constructor(parent) {
    this.root = add(parent, "div", "hr-ranking");
    const head = add(this.root, "div", "hr-ranking-head");
    add(head, "b", "", { textContent: "Most outlying" });
    this.tally = add(head, "span", "hr-quiet");
    this.search = add(head, "input", "hr-search", { type: "search", placeholder: "Find by name", maxLength: 200 });
    this.search.ariaLabel = "Find by name";
    this.scroller = add(this.root, "div", "hr-scroller");
    this.list = add(this.scroller, "div", "hr-lines", { role: "listbox", tabIndex: 0 });
    this.list.ariaLabel = "The most outlying first. Arrows move, C confirms, D dismisses, N adds a note.";
    this.empty = add(this.scroller, "p", "hr-quiet", { textContent: "No name contains that." });
    this.more = add(this.scroller, "button", "hr-button", { type: "button", textContent: "Show more" });
    this.rows = new Map();
    this.listen();
    review.views.add(this);
    this.resizing = new ResizeObserver(() => this.fitToWindow());
    this.resizing.observe(parent.closest('[data-testid="stMainBlockContainer"]'));
  }

  listen() {
    this.more.onclick = () => review.send({ length: review.data.length * 2 });
    this.list.onclick = ({ target }) => review.select(target.closest(".hr-line")?.line.index);
    this.list.onkeydown = (event) => {
      if (event.key === "ArrowDown" || event.key === "ArrowUp") review.step(event.key === "ArrowDown" ? 1 : -1);
      else if (event.key === "Home") review.select(review.data.lines[0]?.index);
      else return;
      event.preventDefault();
    };
    this.search.oninput = () => {
      clearTimeout(this.typing);
      this.typing = setTimeout(() => review.send({ query: this.search.value }), TYPING_PAUSE);
    };
    this.search.onkeydown = (event) => {
      const { value } = this.search;
      if (!["Enter", "Escape", "ArrowDown"].includes(event.key)) return;
      clearTimeout(this.typing);
      if (event.key === "ArrowDown") review.select(review.data.lines[0]?.index);
      else if (event.key === "Enter") review.send({ query: value, find: value, selected: undefined });
      else review.send({ query: (this.search.value = "") });
      this.list.focus({ preventScroll: true });
      event.preventDefault();
    };
  }

  // The heading's height depends on the verdict, and the plots take what it leaves of the window.
  fitToWindow() {
    const stage = this.root.closest(".st-key-focus");
    const main = this.root.closest('[data-testid="stMain"]');
    if (!main) return; // The list has just been taken off the page.
    const top = Math.round(stage.getBoundingClientRect().top + main.scrollTop);
    if (top !== this.top) stage.style.setProperty("--hr-top", `${(this.top = top)}px`);
  }

  update({ data, setStateValue }) {
    review.receive(data, setStateValue);
  }

  show() {
    const { data, selected } = review;
    if (!data) return;
    if (data.fit !== this.fit) this.rows.clear();
    const rows = data.lines.map((line) => this.rows.get(line.index) ?? this.row(line));
    const rearranged = rows.length !== this.list.children.length || rows.some((row, at) => row !== this.list.children[at]);
    if (rearranged) this.list.replaceChildren(...rows);
    this.rows = new Map(rows.map((row) => [row.line.index, row]));
    rows.forEach((row, at) => {
      const { status, note } = review.markOf(row.line.index);
      row.ariaSelected = row.line.index === selected;
      row.classList.toggle("hr-after-gap", at > 0 && row.line.rank !== rows[at - 1].line.rank + 1 && !data.query);
      const [sign, words] = [STATUS_SIGNS[status] + (note ? "✎" : ""), [status, note].filter(Boolean).join(": ")];
      if (row.sign.title === words) return;
      row.dataset.status = status;
      Object.assign(row.sign, { textContent: sign, title: words, ariaLabel: words, role: sign ? "img" : null });
    });
    this.list.setAttribute("aria-activedescendant", `hr-line-${selected}`);
    this.tally.textContent = data.tally;
    this.more.hidden = !data.hasMore;
    this.empty.hidden = rows.length > 0;
    if (document.activeElement !== this.search) this.search.value = review.unsent.query ?? data.query;
    const view = `${selected}/${data.query}`;
    if (view !== this.view || data.fit !== this.fit) requestAnimationFrame(() => this.reveal(this.rows.get(selected)));
    Object.assign(this, { fit: data.fit, view });
    this.root.dataset.busy = Object.keys(review.unsent).length > 0;
  }

  row(line) {
    const row = Object.assign(document.createElement("div"), { className: "hr-line", role: "option", line });
    row.id = `hr-line-${line.index}`;
    row.dataset.level = line.level;
    row.title = `${line.name}: ${[line.level, line.reason, line.why].filter(Boolean).join(" · ")}`;
    add(row, "span", "hr-rank", { textContent: line.rank.toLocaleString("en") });
    add(row, "span", "hr-level", { role: "img", ariaLabel: line.level });
    add(row, "b", "hr-name", { textContent: line.name });
    add(row, "span", "hr-why", { textContent: line.why });
    add(row, "span", "hr-glimpse").style.backgroundImage = `url(${line.thumbnail})`;
    row.sign = add(row, "span", "hr-sign");
    row.classList.toggle("hr-picture", /^data:image\/(?!svg)/.test(line.thumbnail));
    return row;
  }

  // Scrolls the list alone, where scrollIntoView would move the page too. A neighbour stays in sight.
  reveal(row) {
    const { scroller } = this;
    if (!row) return void (scroller.scrollTop = 0);
    const [top, bottom] = [row.offsetTop - row.offsetHeight, row.offsetTop + 2 * row.offsetHeight];
    scroller.scrollTop = Math.min(Math.max(scroller.scrollTop, bottom - scroller.clientHeight), top);
  }

  close() {
    this.closed = true;
    this.resizing.disconnect();
    review.views.delete(this);
    this.root.remove();
  }
}

export default mounted("hrRanking", Ranking);
