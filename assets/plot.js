// The plot. The page owns the view and the server only thins the data for it, so no redraw moves the zoom.
(() => {
  const GRAPH = "#plot .js-plotly-plot";
  const plot = (automts.plot = { sensor: null, onBox: null });
  const watched = new WeakSet();
  let address, second, figure, marked, fetching, waiting;
  let view = {}; // the ranges `x` and `y`; one that is absent fits the data
  let drag = "zoom";
  let refilling = false;

  const status = (text) => dash_clientside.set_props("plot-status", { children: text });
  // Times are wall-clock times. Taking them as UTC keeps the browser's own zone out of the arithmetic.
  const milliseconds = (time) => Date.parse(`${time.replace(/[+-]\d\d:\d\d$/, "").replace(" ", "T")}Z`);
  const wallTime = (at) => new Date(at).toISOString().slice(0, -1);

  function highlight({ start, end, values }) {
    const [y0, y1] = values && values[0] !== values[1] ? values : [0, 1];
    const [x0, x1] = [start, end].map((time) => wallTime(milliseconds(time)));
    const yref = values && values[0] !== values[1] ? "y" : "paper";
    const look = { fillcolor: "#deedf6", line: { color: "#deedf6", width: 10 }, layer: "below" };
    return { type: "rect", x0, x1, y0, y1, yref, ...look };
  }

  function show() {
    if (!figure) return;
    const { data, layout } = structuredClone(figure); // plotly writes into what it is given
    for (const trace of data) trace.unselected = { marker: { opacity: 1 } };
    if (view.x) layout.xaxis.range = [...view.x];
    if (view.y) layout.yaxis.range = [...view.y];
    layout.margin.t = 34;
    layout.legend = { ...layout.legend, font: { size: 11 }, tracegroupgap: 0, y: 1, uirevision: address };
    layout.dragmode = drag;
    layout.shapes = marked?.sensor === figure.sensor ? [highlight(marked)] : [];
    dash_clientside.set_props("plot", { figure: { data, layout } });
  }

  function watch() {
    const graph = document.querySelector(GRAPH);
    if (!graph?.on) return document.getElementById("plot") && setTimeout(watch, 50);
    if (watched.has(graph)) return;
    watched.add(graph);
    graph.on("plotly_relayout", (change) => {
      const moved = (axis) => Object.keys(change).some((key) => key.startsWith(`${axis}.range`));
      if (change["xaxis.autorange"]) return plot.showAll();
      if (!moved("xaxis") && !moved("yaxis")) return;
      const { xaxis, yaxis } = graph.layout;
      view = { x: moved("xaxis") ? [...xaxis.range] : view.x, y: moved("yaxis") ? [...yaxis.range] : null };
      clearTimeout(waiting);
      waiting = setTimeout(draw, 80);
    });
    graph.on("plotly_click", ({ points: [{ x, y, data }] }) => {
      if (data.yaxis === "y2") return;
      const isReading = ["Raw", "Outlier", "Kept", "Removed by you"].includes(data.name);
      plot.onBox({ sensor: figure.sensor, times: [x, x], values: isReading ? [y, y] : null });
    });
    graph.on("plotly_selected", (chosen) => {
      if (!chosen?.range) return;
      plot.onBox({ sensor: figure.sensor, times: chosen.range.x, values: chosen.range.y ?? null });
    });
  }

  async function draw() {
    fetching?.abort();
    const mine = (fetching = new AbortController());
    const { sensor } = plot;
    const query = new URLSearchParams({ sensor, second: second ?? "", ...(view.x && { from: view.x[0], to: view.x[1] }) });
    const slow = setTimeout(() => status("Drawing…"), 400);
    try {
      const answer = await automts.request(`${address}/plot?${query}`, { signal: mine.signal });
      figure = { ...(await answer.json()), sensor };
      show();
      watch();
      status(figure.layout.meta.provisional ? "Filling again…" : "");
      if (figure.layout.meta.provisional) setTimeout(() => mine === fetching && refill(), 300);
    } catch (error) {
      if (!mine.signal.aborted) status(`The plot is out of date. ${error.message}`);
    } finally {
      clearTimeout(slow);
    }
  }

  // Marks follow a decision at once. The fills beside them take longer, so one request runs at a time.
  async function refill() {
    if (refilling) return;
    refilling = true;
    try {
      await automts.post(`${address}/fills?${new URLSearchParams({ sensor: plot.sensor })}`);
      draw();
    } catch (error) {
      status(`The fills are out of date. ${error.message}`);
    } finally {
      refilling = false;
    }
  }

  plot.open = (at, sensor, other) => {
    if (at === address && sensor === plot.sensor && other === second) return;
    if (at !== address) [figure, marked, drag] = [null, null, "zoom"];
    if (sensor !== plot.sensor) view.y = null;
    [address, plot.sensor, second] = [at, sensor, other];
    draw();
  };

  plot.redraw = () => {
    if (view.x && figure?.sensor === plot.sensor) view.y ??= figure.layout.yaxis.range;
    return draw();
  };

  plot.mark = (selection) => {
    marked = selection;
    show();
  };

  // A day on each side shows what is usual; a fast sensor gets as many readings as a slow one.
  plot.zoomTo = (row) => {
    const [start, end] = [row.start, row.end].map(milliseconds);
    const around = Math.max(end - start, 1_000 * Math.max(12 * row.step, Math.min(86_400, 144 * row.step)));
    view = { x: [wallTime(start - around), wallTime(end + around)] };
    [marked, plot.sensor, figure] = [row, row.sensor, null];
    dash_clientside.set_props("plot-sensor", { value: row.sensor });
    draw();
  };

  plot.showAll = automts.actions.whole = () => {
    view = {};
    draw();
  };

  automts.actions.drag = ({ value }) => {
    drag = value;
    for (const button of document.querySelectorAll("[data-action=drag]")) button.ariaPressed = button.value === drag;
    show();
  };
})();
