// The plot. The page owns the view and the server only thins the data for it, so no redraw moves the zoom.
(() => {
  const GRAPH = "#plot .js-plotly-plot";
  const plot = (automts.plot = { sensor: null, onBox: null });
  const watched = new WeakSet();
  let address, second, figure, marked, fetching, waiting;
  let view = {}; // the ranges `x` and `y`; one that is absent fits the data
  let hidden = []; // the names of the traces that are switched off
  let toggles = {}; // log, fit, values
  let drag = "zoom";
  let refilling = false;

  const status = (text) => automts.say("plot-status", text);
  // Times are wall-clock times. Taking them as UTC keeps the browser's own zone out of the arithmetic.
  const milliseconds = (time) => Date.parse(`${time.replace(/[+-]\d\d:\d\d$/, "").replace(" ", "T")}Z`);
  const wallTime = (at) => new Date(at).toISOString().slice(0, -1);

  Object.assign(plot, { milliseconds, wallTime });
  const announce = (name, detail) => document.dispatchEvent(new CustomEvent(`automts:${name}`, { detail }));
  const numbers = ({ y }) => (y.bdata ? [...new Float64Array(Uint8Array.from(atob(y.bdata), (c) => c.charCodeAt(0)).buffer)] : y.map((each) => each ?? NaN));

  const sensorsOnOffer = (id = "plot-sensor") => dash_component_api.getLayout(id).props.options.map(({ value }) => value);

  function query() {
    const asked = new URLSearchParams({ sensor: plot.sensor, ...(view.x && { from: view.x[0], to: view.x[1] }) });
    for (const name of second) asked.append("second", name);
    return asked;
  }

  // The lowest and highest of the traces in view, with a margin, in the axis's own scale.
  function fitted(traces) {
    const [from, to] = view.x?.map(milliseconds) ?? [-Infinity, Infinity];
    const inView = (trace) => numbers(trace).filter((_, at) => from <= milliseconds(trace.x[at]) && milliseconds(trace.x[at]) <= to);
    const values = traces.flatMap(inView).map((value) => (toggles.log ? Math.log10(value) : value)).filter(Number.isFinite);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const margin = 0.1 * (high - low) || 1;
    return values.length ? [low - margin, high + margin] : undefined;
  }

  function scale(axis, traces) {
    const fitting = traces.filter(({ name, visible }) => (toggles.fit ? name === "Cleaned" : visible === true));
    if (toggles.log) axis.type = "log";
    if (toggles.log || toggles.fit || (view.x && hidden.length)) axis.range = fitted(fitting);
    if (view.y) axis.range = [...view.y];
    if (toggles.log && traces.some((trace) => trace.name === "Raw" && numbers(trace).some((value) => value <= 0))) {
      axis.title.text = `${axis.title.text ?? ""} (zero and less not shown)`;
    }
  }

  function highlight({ start, end, values }) {
    const [y0, y1] = values && values[0] !== values[1] ? values : [0, 1];
    const [x0, x1] = [start, end].map((time) => wallTime(milliseconds(time)));
    const yref = values && values[0] !== values[1] ? "y" : "paper";
    const look = { fillcolor: "#deedf6", line: { color: "#deedf6", width: 10 }, layer: "below" };
    return { type: "rect", x0, x1, y0, y1, yref, ...look };
  }

  // A long legend takes a second line.
  function legendHeight() {
    const width = figure.data.filter(({ showlegend }) => showlegend !== false).reduce((sum, { name }) => sum + 46 + 6.2 * (name?.length ?? 0), 0);
    return width > (document.getElementById("plot")?.clientWidth ?? Infinity) - 68 ? 42 : 24;
  }

  function show() {
    if (!figure) return;
    const { data, layout } = structuredClone(figure); // plotly writes into what it is given
    for (const trace of data) {
      trace.unselected = { marker: { opacity: 1 } };
      trace.visible = hidden.includes(trace.name) ? "legendonly" : true;
    }
    if (view.x) layout.xaxis.range = [...view.x];
    scale(layout.yaxis, data.filter(({ yaxis }) => yaxis === "y"));
    layout.margin = { l: 56, r: layout.yaxis99 ? 64 : 12, t: legendHeight(), b: 32, autoexpand: false };
    layout.legend = { ...layout.legend, font: { size: 11 }, tracegroupgap: 0, y: 1, yref: "container", yanchor: "top", bgcolor: "#fff0", itemdoubleclick: false };
    layout.dragmode = drag;
    layout.shapes = marked?.sensor === figure.sensor ? [highlight(marked)] : [];
    dash_clientside.set_props("plot", { figure: { data, layout } });
    automts.choices.keep({ plot: { sensor: plot.sensor, second, view, hidden, toggles } });
    for (const button of document.querySelectorAll("[data-action=toggle]")) button.ariaPressed = Boolean(toggles[button.value]);
    document.querySelector(".plot-area")?.style.setProperty("--stacked", Math.max(0, second.length - 2));
    const { times, values, whole } = outline();
    const here = marked?.sensor === figure.sensor ? marked : null;
    announce("drawn", { address, query: query(), marked: here, times, values, whole, part: view.x?.map(milliseconds) });
  }

  function outline() {
    const line = ["Cleaned", "Raw"].map((name) => figure?.data.find((trace) => trace.name === name)).find(Boolean);
    const times = line?.x.map(milliseconds) ?? [];
    return { times, values: line ? numbers(line) : [], whole: line && [times[0], times.at(-1)] };
  }

  // A strip below shows no decision, so its sensor changes places with the one on top.
  function boxBelow(sensor, times, values) {
    if (!sensorsOnOffer().includes(sensor)) return plot.onBox(null, `${sensor} is only compared. To decide on it, add it to the sensors to clean.`);
    if (sensor !== plot.sensor) second = [...new Set(second.map((each) => (each === sensor ? plot.sensor : each)))];
    [plot.sensor, view.y] = [sensor, null];
    dash_clientside.set_props("plot-sensor", { value: sensor });
    dash_clientside.set_props("second-sensor", { value: second });
    plot.onBox({ sensor, times, values, hidden: ["Cleaned", "Filled", "Corrected"] }); // the strip has only readings
    draw();
  }

  function watch() {
    const graph = document.querySelector(GRAPH);
    if (!graph?.on) return document.getElementById("plot") && setTimeout(watch, 50);
    if (watched.has(graph)) return;
    watched.add(graph);
    graph.on("plotly_relayout", (change) => {
      const moved = (axis) => Object.keys(change).some((key) => key.startsWith(`${axis}.range`));
      if (change.autosize && figure && graph.layout.margin?.t !== legendHeight()) return show();
      if (change["xaxis.autorange"]) return plot.showAll();
      if (!moved("xaxis") && !moved("yaxis")) return;
      const { xaxis, yaxis } = graph.layout;
      view = { x: moved("xaxis") ? [...xaxis.range] : view.x, y: moved("yaxis") ? [...yaxis.range] : null };
      clearTimeout(waiting);
      waiting = setTimeout(draw, 80);
    });
    graph.on("plotly_legendclick", ({ data, curveNumber }) => {
      const { name } = data[curveNumber];
      hidden = hidden.includes(name) ? hidden.filter((each) => each !== name) : [...hidden, name];
      show();
      return false;
    });
    graph.on("plotly_click", ({ points: [{ x, y, data }] }) => {
      if (data.yaxis !== "y" || data.name === "Duplicate") return;
      const isReading = ["Raw", "Outlier", "Kept", "Removed by you", "Logged fault"].includes(data.name);
      plot.onBox({ sensor: figure.sensor, times: [x, x], values: isReading ? [y, y] : null });
    });
    graph.on("plotly_selected", (chosen) => {
      if (!chosen?.range) return;
      const below = figure.second.findIndex((_, at) => `y${at + 2}` in chosen.range);
      if (below >= 0) return boxBelow(figure.second[below], chosen.range.x, chosen.range[`y${below + 2}`]);
      plot.onBox({ sensor: figure.sensor, times: chosen.range.x, values: chosen.range.y ?? null, hidden });
    });
  }

  async function draw() {
    fetching?.abort();
    const mine = (fetching = new AbortController());
    const drawn = { sensor: plot.sensor, second };
    const slow = setTimeout(() => status("Drawing…"), 400);
    try {
      const answer = await automts.request(`${address}/plot?${query()}`, { signal: mine.signal });
      figure = { ...(await answer.json()), ...drawn };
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

  // The view as it was left, as far as its sensors are still on offer.
  function recall(sensors) {
    const kept = automts.choices.get("plot", {});
    [view, hidden, toggles] = [kept.view ?? {}, kept.hidden ?? [], kept.toggles ?? {}];
    if (!sensors.includes(kept.sensor) || address) view.y = null;
    [plot.sensor, second] = [sensors.includes(kept.sensor) ? kept.sensor : sensors[0], (kept.second ?? []).filter((name) => sensorsOnOffer("second-sensor").includes(name))];
    dash_clientside.set_props("plot-sensor", { value: plot.sensor });
    dash_clientside.set_props("second-sensor", { value: second });
  }

  plot.open = (at, sensor, others) => {
    others ??= [];
    if (at !== address) {
      recall(sensorsOnOffer());
      [address, figure, marked, drag] = [at, null, null, "zoom"];
      announce("opened", { address });
    } else {
      if (sensor === plot.sensor && JSON.stringify(others) === JSON.stringify(second)) return;
      if (sensor !== plot.sensor) view.y = null;
      [plot.sensor, second] = [sensor, others];
    }
    draw();
  };

  // Whether a stretch lies wholly before or after the dates chosen.
  plot.isOutside = (stretch) => {
    const [[start, end], { whole }] = [stretch.map(milliseconds), outline()];
    return Boolean(whole) && (end < whole[0] || whole[1] < start);
  };

  plot.redraw = async () => {
    if (view.x && figure?.sensor === plot.sensor) view.y ??= document.querySelector(GRAPH)?.layout.yaxis.range;
    await draw();
    if (view.x && plot.isOutside(view.x)) plot.showAll();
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
    const before = plot.sensor;
    [marked, plot.sensor, figure] = [row, row.sensor, null];
    if (row.sensor !== before) dash_clientside.set_props("plot-sensor", { value: row.sensor });
    draw();
  };

  plot.showAll = automts.actions.whole = () => {
    view = {};
    draw();
  };

  plot.showSensor = (sensor) => {
    plot.sensor = sensor;
    dash_clientside.set_props("plot-sensor", { value: sensor });
    plot.showAll();
  };

  plot.showTimes = (start, end) => {
    view = { x: [wallTime(start), wallTime(end)] };
    draw();
  };

  // From midnight to midnight, around the selection if that is in view, or else the middle of the view.
  automts.actions.span = ({ value }) => {
    const [DAY, days] = [86_400_000, Number(value)];
    const [from, to] = view.x?.map(milliseconds) ?? outline().whole ?? [];
    if (from === undefined) return;
    const chosen = marked?.sensor === plot.sensor ? milliseconds(marked.start) : NaN;
    const middle = from <= chosen && chosen <= to ? chosen : (from + to) / 2;
    const start = (Math.floor(middle / DAY) - Math.floor(days / 2)) * DAY;
    plot.showTimes(start, start + days * DAY);
  };

  automts.actions.toggle = ({ value }) => {
    toggles[value] = !toggles[value];
    if (value === "log" || value === "fit") view.y = null;
    show();
  };

  automts.actions.picture = async () => {
    const { data, layout } = document.querySelector(GRAPH);
    const text = plot.sensor.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
    const titled = { ...layout, title: { text, x: 0.01 }, margin: { l: 64, r: 20, t: 80, b: 50 }, shapes: [], legend: { ...layout.legend, y: 0.91 } };
    const size = { format: "png", width: 1200, height: 500 + 80 * second.length, scale: 2 };
    const href = await Plotly.toImage({ data, layout: titled }, size);
    automts.element("a", { href, download: `${plot.sensor}.png` }).click();
  };

  automts.actions.drag = ({ value }) => {
    drag = value;
    for (const button of document.querySelectorAll("[data-action=drag]")) button.ariaPressed = button.value === drag;
    show();
  };
})();
