// Load Plotly once. The launcher may have begun to, and may have left its kinds of trace waiting: see head_start.py.

let loaded;
const started = new Set(["scatter"]);

export function loadPlotly(address) {
  loaded ??= new Promise((resolve, reject) => {
    if (window.Plotly) return resolve();
    const script =
      document.getElementById("hr-plotly") ??
      document.head.appendChild(Object.assign(document.createElement("script"), { src: address }));
    script.addEventListener("load", resolve);
    script.addEventListener("error", () => {
      loaded = undefined;
      reject(new Error("The plotting library did not load. Reload the page."));
    });
  });
  return loaded;
}

// A kind tells its name only once it is started, but the common ones come first.
export function startKindsOf(traces) {
  while (window.waitingPlotlyKinds?.length && traces.some(({ type = "scatter" }) => !started.has(type))) {
    const kind = window.waitingPlotlyKinds.shift()();
    Plotly.register(kind);
    started.add(kind.name);
  }
}
