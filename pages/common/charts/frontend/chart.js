// The browser's half of chart.py. Streamlit calls the default export whenever the data or the theme change.
import { listenToDrags } from "./dragging.js";
import { add, mounted, nextPaint } from "./elements.js";
import { listenToKeys } from "./keyboard.js";
import { loadPlotly, startKindsOf } from "./plotly.js";
import { drawMarks, hideCoveredRegions, markAnnotations, pointId, pointsOf } from "./points.js";
import { review } from "./review.js";

// Each chart is painted before the next is drawn, so that the first answer to a click does not wait for the rest.
let justDrawn;

export class Chart {
  constructor(parent) {
    this.root = add(parent, "div", "hr-chart");
    this.plot = add(this.root, "div", "hr-plot");
    this.marks = add(this.root, "div", "hr-marks");
    this.tools = add(this.root, "div", "hr-tools");
    this.spoken = add(this.root, "div", "hr-spoken");
    this.spoken.setAttribute("aria-live", "polite");
    this.dragmode = "zoom";
    this.resets = 0;
    this.points = [];
    this.group = new Set();
    this.queue = Promise.resolve();
    this.pending = 0;
    this.resizing = new ResizeObserver(() => this.drawn && this.redraw());
    this.resizing.observe(this.plot);
  }

  update({ data, setTriggerValue }) {
    if (!this.data) this.addControls(data);
    this.data = data;
    this.report = setTriggerValue;
    this.selected = (data.followsList ? review.unsent.selected : undefined) ?? data.selected;
    if (data.followsList) review.views.add(this);
    this.root.dataset.chart = data.name;
    this.plot.style.height = data.height ?? "";
    return this.redraw();
  }

  // The ring follows the list at once, and the server catches up.
  show() {
    if (this.selected === review.selected) return;
    this.selected = review.selected;
    if (this.listening) this.markSelected();
  }

  get selectedName() {
    if (this.selected === this.data.selected) return this.data.selectedName;
    return this.data.followsList ? review.storyOf(this.selected)?.label : undefined;
  }

  markSelected() {
    drawMarks(this);
    this.root.dataset.selected = this.selected ?? "";
  }

  addControls({ clickable, lassoable, description }) {
    const button = (text, title, onclick) =>
      Object.assign(add(this.tools, "button", ""), { type: "button", textContent: text, title, onclick });
    if (lassoable) {
      this.lassoButton = button("Lasso", "Draw around points to explain them as a group", () => this.toggleLasso());
      this.lassoButton.setAttribute("aria-pressed", "false");
    }
    button("Reset", "Undo the zoom. Drag on the chart to zoom in.", () => this.reset());
    button("PNG", "Download as a picture", () => this.download("png"));
    button("SVG", "Download as a drawing", () => this.download("svg"));
    const keys = [
      clickable && "Arrow keys move between points and Enter selects one.",
      lassoable && "Space adds a point to the group and Escape empties it.",
      "Plus and minus zoom, 0 resets. 1 to 9 hide or show a legend's entries.",
    ].filter(Boolean).join(" ");
    this.plot.tabIndex = 0;
    this.plot.setAttribute("role", "application");
    this.plot.setAttribute("aria-label", `${description}. ${keys}`);
    add(this.root, "div", "hr-keys").textContent = keys;
    listenToKeys(this);
    listenToDrags(this);
  }

  theme() {
    const style = getComputedStyle(this.root);
    const [text, background, font] = ["text-color", "background-color", "font"].map((name) =>
      style.getPropertyValue(`--st-${name}`).trim(),
    );
    return { text, background, font };
  }

  // Drawings wait their turn, and each shows the latest data.
  redraw() {
    this.pending += 1;
    const draw = () => this.draw().finally(() => (this.pending -= 1));
    return (this.queue = this.queue.then(draw, draw));
  }

  async draw() {
    await loadPlotly(this.data.scripts.plotly);
    // What is on the screen is painted first.
    if (this.root.getBoundingClientRect().top > innerHeight) await new Promise((wake) => setTimeout(wake, 150));
    if (this.closed) return;
    const { clientWidth: width, clientHeight: height } = this.plot;
    const { figure, digest, revision } = this.data;
    const theme = this.theme();
    const wanted = JSON.stringify([digest, revision, theme, width, height, this.resets]);
    if (width && wanted !== this.drawn) {
      if (justDrawn) return justDrawn.then(() => this.draw());
      justDrawn = nextPaint().then(() => (justDrawn = undefined));
      const { data, layout } = JSON.parse(figure);
      const base = layout.template.layout;
      base.font = { ...base.font, color: theme.text, family: theme.font };
      base.hoverlabel = { bgcolor: theme.background, font: { color: theme.text, family: theme.font }, align: "left" };
      base.newselection = { line: { color: theme.text } };
      for (const heatmap of layout.template.data.heatmap) heatmap.textfont = { color: theme.text };
      const uirevision = `${revision}/${this.resets}`;
      Object.assign(layout, { width, height, uirevision, dragmode: layout.dragmode !== false && this.dragmode });
      const labels = layout.annotations?.filter((note) => note.name === "point label") ?? [];
      for (const label of labels) label.bgcolor = `${theme.background}b3`; // Fades a line, yet hides no point.
      // A legend in one line shrinks to fit a phone. A letter is a little under half as wide as it is high.
      for (const note of layout.annotations?.filter(({ name }) => name === "legend") ?? []) {
        note.font.size = Math.min(note.font.size, width / (0.48 * note.text.replace(/<.*?>/g, "").length));
      }
      startKindsOf(data);
      this.clearIfRearranged(data, layout);
      await Plotly.react(this.plot, data, layout, { displayModeBar: false, showTips: false, doubleClickDelay: 250 });
      if (!this.listening) this.listen();
      this.points = pointsOf(this.plot, this.data.clickable);
    }
    this.drawn = wanted;
    if (!this.listening) return;
    this.markSelected();
    this.root.dataset.drawn = digest;
  }

  // Plotly.react keeps the ticks and the margins of a colour bar that has turned, or an axis that has gone.
  clearIfRearranged(data, layout) {
    const axes = Object.keys(layout).filter((name) => /^[xy]axis/.test(name));
    const arrangement = [...axes.sort(), ...data.flatMap((trace) => trace.colorbar?.orientation ?? [])].join();
    if (this.listening && arrangement !== this.arrangement) {
      Plotly.purge(this.plot);
      this.listening = false;
    }
    this.arrangement = arrangement;
  }

  listen() {
    this.listening = true;
    const idOf = (point) => pointId(point.fullData, point.pointNumber);
    this.plot.on("plotly_click", ({ points }) => this.choose(points.map(idOf).find((id) => id !== undefined)));
    this.plot.on("plotly_selected", (event) => {
      // A plain click in lasso mode also ends a selection, with no outline.
      if (event?.lassoPoints) this.setGroup(event.points.map(idOf).filter((id) => id !== undefined));
    });
    this.plot.on("plotly_deselect", () => this.setGroup([]));
    this.plot.on("plotly_restyle", ([change]) => {
      if (!("visible" in change)) return;
      this.points = pointsOf(this.plot, this.data.clickable);
      drawMarks(this);
    });
    this.plot.on("plotly_afterplot", () => {
      hideCoveredRegions(this);
      drawMarks(this);
    });
    hideCoveredRegions(this);
    const hover = (point) => {
      this.marks.classList.toggle("hr-hovering", Boolean(point));
      const clickable = point && this.data.clickable && idOf(point) !== undefined;
      for (const area of this.plot.querySelectorAll(".nsewdrag")) area.style.cursor = clickable ? "pointer" : "";
    };
    this.plot.on("plotly_hover", ({ points }) => hover(points[0]));
    this.plot.on("plotly_unhover", () => hover());
  }

  choose(id) {
    if (id === undefined || !this.data.clickable) return;
    if (this.data.followsList) return review.select(id);
    this.clearOutline();
    if (this.selected !== null) this.selected = id;
    drawMarks(this);
    this.report("click", id);
  }

  setGroup(ids) {
    if (!this.data.lassoable || (!ids.length && !this.group.size)) return;
    this.group = new Set(ids);
    this.report("lasso", { points: [...this.group] });
  }

  clearOutline() {
    if (!this.group.size) return;
    this.group = new Set();
    Plotly.update(this.plot, { selectedpoints: null }, { selections: [] });
  }

  clearGroup() {
    if (!this.group.size) return;
    this.clearOutline();
    this.report("lasso", { points: [] });
  }

  toggleLasso() {
    this.dragmode = this.dragmode === "lasso" ? "zoom" : "lasso";
    this.lassoButton.setAttribute("aria-pressed", this.dragmode === "lasso");
    if (this.dragmode === "zoom") this.clearGroup();
    if (this.listening) Plotly.relayout(this.plot, { dragmode: this.dragmode });
  }

  reset() {
    this.clearGroup();
    this.resets += 1;
    this.redraw();
  }

  async download(format) {
    await this.queue;
    const { layout, data, clientWidth: width, clientHeight: height } = this.plot;
    const { background, text } = this.theme();
    const annotations = [...(layout.annotations ?? []), ...markAnnotations(this, text)];
    // A WebGL trace would go into the drawing as a bitmap.
    const traces = data.map((trace) => (trace.type === "scattergl" ? { ...trace, type: "scatter" } : trace));
    const figure = { data: traces, layout: { ...layout, annotations, paper_bgcolor: background } };
    const href = await Plotly.toImage(figure, { format, width, height, scale: format === "png" ? 3 : 1 });
    Object.assign(document.createElement("a"), { href, download: `${this.data.name}.${format}` }).click();
  }

  close() {
    this.closed = true;
    review.views.delete(this);
    this.resizing.disconnect();
    window.Plotly?.purge(this.plot);
    this.root.remove();
  }
}

export default mounted("hrChart", Chart);
