// The words above a heatmap, and the buttons that mark the observation selected in the ranked list.
import { add } from "./elements.js";
import { review } from "./review.js";

export class Card {
  constructor(parent) {
    this.root = add(parent, "div", "hr-card");
    this.facts = add(this.root, "div", "hr-facts");
    this.sentence = add(this.root, "p", "hr-sentence", { ariaLive: "polite" });
  }

  show(story) {
    const canMark = story.index !== null && Boolean(review.data?.canMark);
    if (canMark && !this.controls) this.addControls();
    if (this.controls) this.controls.hidden = !canMark;
    if (canMark) this.showMark();
    // Written again, the same words would be read out again.
    const words = JSON.stringify([story.badge, story.facts, story.sentence]);
    if (words === this.words) return;
    this.words = words;
    this.facts.replaceChildren();
    add(this.facts, "span", "hr-badge", { textContent: story.badge }).dataset.level = story.level;
    for (const [text, help] of story.facts) add(this.facts, "span", "hr-quiet", { textContent: text, title: `${text}: ${help}` });
    const named = story.sentence.startsWith(story.name);
    this.sentence.replaceChildren(story.sentence.slice(named ? story.name.length : 0));
    if (named) this.sentence.prepend(Object.assign(document.createElement("b"), { textContent: story.name }));
  }

  addControls() {
    this.controls = add(this.root, "div", "hr-controls");
    this.root.prepend(this.controls);
    const button = (textContent, title, key, onclick) =>
      add(this.controls, "button", "hr-button", { type: "button", textContent, title, onclick, ariaKeyShortcuts: key });
    this.toggles = {
      confirmed: button("✓ Confirm", "A real outlier. Key: C", "c", () => review.toggle("confirmed")),
      dismissed: button("✕ Dismiss", "Nothing wrong with it. Key: D", "d", () => review.toggle("dismissed")),
    };
    for (const [status, toggle] of Object.entries(this.toggles)) toggle.dataset.status = status;
    this.note = add(this.controls, "input", "hr-note", { placeholder: "Note (N)", ariaLabel: "Note", maxLength: 2000 });
    // The note belongs to the observation that it was begun on, whatever is selected by the time it is left.
    this.note.onfocus = () => (this.noted = review.selected);
    this.note.onblur = () => {
      const note = this.note.value.trim();
      if (note !== review.markOf(this.noted).note) review.mark(this.noted, { note });
      else this.showMark();
    };
    this.note.onkeydown = ({ key, isComposing }) => {
      if (isComposing || (key !== "Enter" && key !== "Escape")) return;
      if (key === "Escape") this.note.value = review.markOf(this.noted).note;
      document.querySelector(".hr-lines").focus({ preventScroll: true });
    };
    button("Next ↓", "The next in the list. Keys: J, and K to go back", "j", () => review.step(1));
    const about = "Leave out and refit. Prepare lists this step, and can undo it.";
    this.leaveOut = button("Leave out", about, null, () => review.send({ leaveOut: review.selected }));
    this.leaveOut.ariaLabel = "Leave out and refit";
  }

  showMark() {
    const { status, note } = review.markOf(review.selected);
    for (const [own, toggle] of Object.entries(this.toggles)) toggle.ariaPressed = own === status;
    if (document.activeElement !== this.note) this.note.value = note;
    this.leaveOut.hidden = !review.data.canLeaveOut;
  }
}
