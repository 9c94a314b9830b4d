// The points of a drawn figure, and the ring on the selected one. The ring lies over the figure, so
// that moving it redraws nothing.

export function pointId(trace, number) {
  const id = Array.isArray(number) ? trace.customdata?.[number[0]]?.[number[1]] : trace.customdata?.[number];
  return Number.isInteger(id) ? id : undefined;
}

// A heatmap that takes clicks has one point in each column, at its largest cell.
function columnsOf(trace) {
  return Array.from(trace.z[0], (_, x) => {
    const column = Array.from(trace.z, (row) => row[x]);
    const number = [column.indexOf(Math.max(...column)), x];
    return { id: pointId(trace, number), x, y: number[0], curve: trace.index, number, axes: [trace.xaxis, trace.yaxis] };
  });
}

// In a calendar, each cell is a point.
function cellsOf(trace) {
  const place = { curve: trace.index, axes: [trace.xaxis, trace.yaxis], isCell: true };
  return trace.customdata
    .flatMap((row, y) => Array.from(row, (_, x) => ({ id: pointId(trace, [y, x]), x, y, number: [y, x], ...place })))
    .filter((point) => point.id !== undefined);
}

export function pointsOf(plot, clickable) {
  return plot._fullData.flatMap((trace) => {
    if (!trace.customdata || trace.visible !== true) return [];
    if (trace.meta === "each cell is a point") return cellsOf(trace);
    if (trace.type === "heatmap") return clickable ? columnsOf(trace) : [];
    return Array.from(trace.x, (x, number) => ({
      id: pointId(trace, number),
      x,
      y: trace.y[number],
      name: typeof trace.text === "string" ? trace.text : trace.text?.[number],
      curve: trace.index,
      number,
      axes: [trace.xaxis, trace.yaxis],
    })).filter((point) => point.id !== undefined);
  });
}

export function axisOf(plot, id) {
  return plot._fullLayout[`${id[0]}axis${id.slice(1)}`];
}

function selectedPoints({ points, selected, data }) {
  const found = points.filter((point) => point.id === selected);
  if (found.length) return [...new Map(found.map((point) => [point.axes.join(), point])).values()];
  if (!data.selectedAt || selected !== data.selected) return [];
  const [x, y] = JSON.parse(data.selectedAt);
  return [{ x, y, axes: ["x", "y"], leftOut: true }];
}

// The ring brings its own label, so the figure's would name the point twice.
function hideSecondLabel({ plot, selectedName }, points) {
  const same = (note) => (point) =>
    ["x", "y"].every((id) => Math.abs(axisOf(plot, id).r2p(note[id]) - axisOf(plot, id).d2p(point[id])) < 0.1);
  for (const element of plot.querySelectorAll(".annotation")) {
    const note = plot.layout.annotations[element.dataset.index];
    const twice = selectedName && note?.name === "point label" && points.some(same(note));
    element.style.visibility = twice ? "hidden" : "";
  }
}

// The figure places its names for a plot of the usual size. In a smaller one, a point's name comes before a region's.
export function hideCoveredRegions({ plot }) {
  const notes = [...plot.querySelectorAll(".annotation")];
  const named = (name) => notes.filter((note) => plot.layout.annotations[note.dataset.index]?.name === name);
  const labels = named("point label").map((label) => label.getBoundingClientRect());
  for (const region of named("region")) {
    const { left, right, top, bottom } = region.getBoundingClientRect();
    // The boxes are a few pixels higher than their letters.
    const isCovered = labels.some((box) => box.left < right && left < box.right && box.top < bottom - 5 && top + 5 < box.bottom);
    region.style.opacity = isCovered ? 0 : 1;
  }
}

// Where the ring's label stays inside the plot and hides the fewest points and names. Towards the middle wins a tie.
function freestSide({ plot, points, selectedName }, [xaxis, yaxis], x, y) {
  const halfWidth = Math.min(3.7 * selectedName.length + 6, 82);
  const sideways = { right: [x + 13 + halfWidth, y], left: [x - 13 - halfWidth, y] };
  const centres = { ...sideways, above: [x, y - 23], below: [x, y + 23] };
  const pixels = points.map((point) => [xaxis.d2p(point.x), yaxis.d2p(point.y)]);
  const isOther = ([a, b]) => Math.hypot(a - x, b - y) > 1;
  for (const note of plot.layout.annotations?.filter(({ name }) => name === "point label") ?? []) {
    const at = [xaxis.r2p(note.x), yaxis.r2p(note.y)];
    const middle = at[0] + note.xshift + { left: 3, center: 0, right: -3 }[note.xanchor] * note.text.length;
    for (const end of isOther(at) ? [-3, 0, 3] : []) pixels.push([middle + end * note.text.length, at[1] - note.yshift]);
  }
  for (const note of plot.layout.annotations?.filter(({ name }) => name === "region") ?? []) {
    const [way, down] = [note.xanchor === "left" ? 1 : -1, yaxis.r2p(note.y) + (note.yanchor === "top" ? 8 : -8)];
    for (let letter = 0; letter <= note.text.length; letter++) pixels.push([xaxis.r2p(note.x) + way * 5 * letter, down]);
  }
  const cost = (side) => {
    const [across, down] = centres[side];
    if (across < halfWidth || across > xaxis._length - halfWidth || down < 0 || down > yaxis._length) return 1e9;
    return pixels.filter(([a, b]) => Math.abs(a - across) < halfWidth + 3 && Math.abs(b - down) < 16).length;
  };
  const sides = [...(x > xaxis._length / 2 ? ["left", "right"] : ["right", "left"]), "above", "below"];
  const costs = sides.map(cost);
  return sides[costs.indexOf(Math.min(...costs))];
}

export function drawMarks(chart) {
  const points = selectedPoints(chart);
  hideSecondLabel(chart, points);
  const marks = points.flatMap((point) => {
    const [xaxis, yaxis] = point.axes.map((id) => axisOf(chart.plot, id));
    if (!xaxis || !yaxis) return [];
    const [x, y] = [xaxis.d2p(point.x), yaxis.d2p(point.y)];
    if (!(x >= 0 && x <= xaxis._length && y >= 0 && y <= yaxis._length)) return [];
    const mark = Object.assign(document.createElement("div"), { className: "hr-mark" });
    mark.classList.toggle("hr-left-out", Boolean(point.leftOut));
    Object.assign(mark.style, { left: `${xaxis._offset + x}px`, top: `${yaxis._offset + y}px` });
    if (chart.selectedName && point === points[0]) {
      mark.appendChild(document.createElement("span")).textContent = chart.selectedName;
      mark.dataset.side = freestSide(chart, [xaxis, yaxis], x, y);
    }
    return [mark];
  });
  chart.marks.replaceChildren(...marks);
}

// The same ring as part of the figure, for a download.
export function markAnnotations(chart, color) {
  return selectedPoints(chart).map(({ x, y, axes: [xref, yref] }) => ({
    x: axisOf(chart.plot, xref).d2r(x),
    y: axisOf(chart.plot, yref).d2r(y),
    xref,
    yref,
    text: " ",
    width: 16,
    height: 16,
    showarrow: false,
    bordercolor: color,
    borderwidth: 2,
  }));
}
