// Everything that the mouse does on a chart, by keyboard.
import { axisOf } from "./points.js";

const MOVES = { ArrowRight: ["x", 1], ArrowLeft: ["x", -1], ArrowUp: ["y", 1], ArrowDown: ["y", -1] };
const ZOOMS = { "+": 0.5, "=": 0.5, "-": 2 };

export function listenToKeys(chart) {
  let cursor;
  const current = () =>
    chart.points.includes(cursor) ? cursor : chart.points.find((point) => point.id === chart.selected);

  function move(coordinate, step) {
    const [from, other] = [current(), coordinate === "x" ? "y" : "x"];
    // Among cells, a move keeps to its row or column.
    const points = from?.isCell ? chart.points.filter((point) => point[other] === from[other]) : chart.points;
    const order = points.toSorted((a, b) => (a[coordinate] > b[coordinate]) - (a[coordinate] < b[coordinate]));
    const at = order.indexOf(from);
    cursor = at < 0 ? order.at(step > 0 ? 0 : -1) : (order[at + step] ?? order[at]);
    if (!cursor) return;
    const { x: xval, y: yval, curve: curveNumber, number: pointNumber } = cursor;
    // A heatmap's cell answers only to its place.
    const target = Array.isArray(pointNumber) ? { xval, yval } : [{ curveNumber, pointNumber }];
    Plotly.Fx.hover(chart.plot, target, cursor.axes.join(""));
    chart.marks.classList.add("hr-hovering");
    chart.spoken.textContent = chart.plot.querySelector(".hovertext")?.textContent ?? "";
  }

  function zoom(factor) {
    const point = current();
    const ranges = (point?.axes ?? ["x", "y"]).map((id) => {
      const axis = axisOf(chart.plot, id);
      const [from, to] = axis.range.map(axis.r2l);
      const centre = point ? axis.d2l(point[id[0]]) : (from + to) / 2;
      return [`${axis._name}.range`, [from, to].map((end) => axis.l2r(centre + (end - centre) * factor))];
    });
    Plotly.relayout(chart.plot, Object.fromEntries(ranges));
  }

  function toggleInGroup({ id }) {
    const ids = chart.group.has(id) ? [...chart.group].filter((other) => other !== id) : [...chart.group, id];
    chart.setGroup(ids);
    const members = chart.points.filter((point) => chart.group.has(point.id));
    const numbersIn = (curve) => members.filter((point) => point.curve === curve).map((point) => point.number);
    const selectedpoints = chart.plot.data.map((_, curve) => (ids.length ? numbersIn(curve) : null));
    Plotly.restyle(chart.plot, { selectedpoints });
  }

  function toggleLegendEntry(place) {
    const trace = chart.plot.querySelectorAll(".legend .traces")[place]?.__data__[0].trace;
    if (!trace) return;
    const together = chart.plot._fullData.filter(
      (other) => other.index === trace.index || (trace.legendgroup && other.legendgroup === trace.legendgroup),
    );
    const visible = trace.visible === true ? "legendonly" : true;
    Plotly.restyle(chart.plot, { visible }, together.map((other) => other.index));
  }

  chart.plot.addEventListener("keydown", (event) => {
    const { key } = event;
    if (!chart.listening || event.ctrlKey || event.metaKey || event.altKey) return;
    if (key in MOVES && chart.points.length) move(...MOVES[key]);
    else if (key in ZOOMS) zoom(ZOOMS[key]);
    else if (key === "0") chart.reset();
    else if (/^[1-9]$/.test(key)) toggleLegendEntry(key - 1);
    else if (key === "Enter") chart.choose(current()?.id);
    else if (key === " " && chart.data.lassoable && current()) toggleInGroup(current());
    else if (key === "Escape") chart.clearGroup();
    else return;
    event.preventDefault();
  });
  chart.plot.addEventListener("blur", () => {
    cursor = undefined;
    chart.marks.classList.remove("hr-hovering");
    if (chart.listening && !chart.closed) Plotly.Fx.unhover(chart.plot);
  });
}
