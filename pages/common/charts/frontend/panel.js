// The browser's half of panels/explore/explanation.py: one observation's story, in words, heatmap and curves.
import { Card } from "./card.js";
import { Chart } from "./chart.js";
import { add, mounted } from "./elements.js";
import { review } from "./review.js";

class Panel {
  constructor(parent) {
    this.root = add(parent, "div", "hr-panel");
    this.card = new Card(this.root);
    const heading = add(this.root, "div", "hr-heading");
    add(heading, "b", "", { textContent: "Shapley heatmap" });
    add(heading, "span", "", { textContent: "of" });
    this.choices = [0, 1].map((position) =>
      add(heading, "button", "hr-choice", { type: "button", onclick: () => this.choose(position) }),
    );
    this.key = add(this.root, "div", "hr-quiet hr-key");
    this.heatmap = this.addChart("hr-heatmap");
    this.chosen = 0;
    review.views.add(this);
  }

  addChart(className) {
    const place = add(this.root, "div", className);
    return (place.hrChart = new Chart(place));
  }

  update({ data }) {
    this.data = data;
    return this.show();
  }

  // The story of what the visitor has just selected, if it was sent ahead for this very fit; else the server's.
  latest() {
    const { story, fit } = this.data;
    if (fit !== review.data?.fit || review.isGrouped || review.selected === story.index) return story;
    return review.storyOf(review.selected);
  }

  choose(position) {
    this.chosen = position;
    this.show();
  }

  show() {
    if (!this.data) return;
    const latest = this.latest();
    this.root.ariaBusy = !latest;
    // Until the server answers, the last story stays, but never one of another fit.
    const story = latest ?? (this.fit === this.data.fit ? this.story : this.data.story);
    Object.assign(this, { story, fit: this.data.fit });
    this.card.show(story);

    const heatmap = story.heatmaps[this.chosen] ?? story.heatmaps[0];
    this.choices.forEach((button, position) => {
      const own = story.heatmaps[position];
      Object.assign(button, { hidden: !own, textContent: own?.of, title: own?.help, disabled: story.heatmaps.length < 2 });
      button.ariaPressed = own === heatmap;
    });
    this.key.textContent = this.key.title = story.key;
    const name = story.index === null ? "group" : "heatmap";
    this.heatmap.root.parentElement.style.minHeight = `${story.leastHeight}px`;
    const drawings = [this.draw(this.heatmap, heatmap, name, "How much each cell matters (Shapley heatmap)")];
    if (story.series) {
      this.series ??= this.addChart("hr-series");
      drawings.push(this.draw(this.series, story.series, `${name}_series`, "Its series against the usual range"));
    } else if (this.series) {
      this.series.root.parentElement.remove();
      this.series.close();
      this.series = undefined;
    }
    return Promise.all(drawings);
  }

  draw(chart, { figure, digest }, name, description) {
    const { scripts } = this.data;
    return chart.update({ data: { scripts, name, description, figure, digest, revision: digest, selected: null } });
  }

  close() {
    this.closed = true;
    review.views.delete(this);
    this.heatmap.close();
    this.series?.close();
    this.root.remove();
  }
}

export default mounted("hrPanel", Panel);
