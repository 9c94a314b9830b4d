// Draws `figures`, each in the element of its name.
const { color, fontFamily } = getComputedStyle(document.body);

async function draw([name, { data, layout }]) {
  const plot = document.getElementById(name);
  const look = layout.template.layout;
  look.font = { ...look.font, color, family: fontFamily };
  look.hoverlabel = { bgcolor: "#fff", font: { color, family: fontFamily }, align: "left" };
  const size = () => {
    plot.style.setProperty("--drawn-width", plot.clientWidth);
    return { width: plot.clientWidth, height: plot.clientHeight };
  };
  await Plotly.newPlot(plot, data, { ...layout, ...size() }, { displayModeBar: false, showTips: false });
  addEventListener("resize", () => matchMedia("print").matches || Plotly.relayout(plot, size()));
  if (name === "soda") plot.on("plotly_click", ({ points }) => goTo(points[0].customdata - firstPoint));
  if (["timeline", "calendar", "control"].includes(name)) plot.on("plotly_click", ({ points }) => goTo(points[0].customdata));
}

function goTo(index) {
  const place = document.getElementById(`card-${index}`) ?? document.getElementById(`line-${index}`);
  if (place) location.hash = place.id;
}

const inPageOrder = [...document.querySelectorAll(".figure")].map(({ id }) => [id, figures[id]]);
Promise.all(inPageOrder.map(draw)).then(() => (document.body.dataset.drawn = ""));
