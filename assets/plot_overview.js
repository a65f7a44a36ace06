// The overview: a strip and a sentence for each sensor. A click on a strip opens that place in the plot.
(() => {
  const { plot, element } = automts;
  // Each kind has its own height on the strip, which repeats what its colour says.
  const KINDS = {
    gap: ["Gap", 0, 18],
    impossible: ["Out of range", 0, 6],
    fault: ["Fault", 0, 6],
    unsure: ["Unsure", 6, 6],
    real: ["Real event", 12, 6],
  };
  const REACH = 8; // pixels between a click and the mark that it opens
  const list = () => document.getElementById("overview");
  const status = (text) => automts.say("overview-status", text);
  let [strips, loads, stale] = [[], 0, false];
  let address, span, waiting;

  function svg(tag, attributes, ...children) {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.append(...children);
    return made;
  }

  function under({ currentTarget, clientX, clientY }, { marks }) {
    const box = currentTarget.getBoundingClientRect();
    const [x, y] = [clientX - box.left, (18 * (clientY - box.top)) / box.height];
    const across = ({ left, right }) => Math.max(left * box.width - x, x - right * box.width, 0);
    const down = ([, top, height]) => (height === 18 ? 10 : Math.max(top - y, y - top - height, 0));
    const distance = (mark) => across(mark) + down(KINDS[mark.kind]) / 2;
    const [mark] = marks.filter((each) => across(each) <= REACH).sort((a, b) => distance(a) - distance(b));
    const time = plot.wallTime(span[0] + (x / box.width) * (span[1] - span[0])).slice(0, 16).replace("T", " ");
    return mark ?? { start: time, end: time };
  }

  function open({ sensor, step }, { kind, first, start, end }) {
    if (["fault", "unsure", "real"].includes(kind)) return automts.checklist.reveal({ sensor, first });
    automts.actions.deselect();
    plot.zoomTo({ sensor, step, start, end });
  }

  function row(strip) {
    const paths = Object.entries(KINDS).map(([kind, [, top, height]]) => {
      const box = ({ left, right }) => `M${left * 1000} ${top}H${Math.max(right * 1000, left * 1000 + 3)}v${height}H${left * 1000}z`;
      return svg("path", { class: kind, d: strip.marks.filter((mark) => mark.kind === kind).map(box).join("") });
    });
    const drawn = element("div", { className: "strip" }, svg("svg", { viewBox: "0 0 1000 18", preserveAspectRatio: "none", "aria-hidden": true }, ...paths));
    drawn.onclick = (event) => open(strip, under(event, strip));
    drawn.onpointermove = (event) => {
      const { kind, start } = under(event, strip);
      drawn.title = kind ? `${KINDS[kind][0]}, ${start}` : start;
    };
    const name = element("button", { type: "button", className: "link", title: `${strip.sensor}: ${strip.sentence}` }, strip.sensor);
    name.onclick = () => plot.showSensor(strip.sensor);
    return element("div", { className: "sensor", sensor: strip.sensor }, name, drawn, element("p", {}, strip.sentence));
  }

  function axis() {
    const length = span[1] - span[0] > 5 * 86_400_000 ? 10 : 16;
    const label = (part) => plot.wallTime(span[0] + part * (span[1] - span[0])).slice(0, length).replace("T", " ");
    return element("div", { className: "axis" }, element("div", {}, ...[0, 0.5, 1].map((part) => element("span", {}, label(part)))));
  }

  function draw() {
    if (!list() || !span) return;
    const sought = document.getElementById("overview-search").value.trim().toLowerCase();
    const order = (document.getElementById("overview-order").value = automts.choices.get("order", "file"));
    const found = strips.filter(({ sensor }) => sensor.toLowerCase().includes(sought));
    if (order !== "file") found.sort((a, b) => b[order] - a[order]);
    list().replaceChildren(axis(), ...(found.length ? found.map(row) : ["No sensor has that in its name."]));
    follow();
  }

  function follow() {
    for (const line of list()?.querySelectorAll(".sensor") ?? []) {
      const arrived = line.ariaCurrent === "false" && line.sensor === plot.sensor;
      line.ariaCurrent = line.sensor === plot.sensor;
      if (arrived) line.scrollIntoView({ block: "nearest" });
    }
  }

  async function load() {
    if (!stale || !list()?.offsetParent) return;
    stale = false;
    const [mine, loaded] = [++loads, []];
    try {
      for (let total = 1; loaded.length < total; ) {
        const page = await (await automts.request(`${address}/overview?first=${loaded.length}`)).json();
        if (mine !== loads) return;
        loaded.push(...page.strips);
        [total, span] = [page.sensors.length, page.span.map(plot.milliseconds)];
        const fresh = new Map([...strips, ...loaded].map((strip) => [strip.sensor, strip]));
        strips = page.sensors.flatMap((name) => fresh.get(name) ?? []);
        draw();
        status(`${loaded.length < total ? `${loaded.length} of ` : ""}${automts.counted(total, "sensor")}`);
      }
    } catch (error) {
      stale = true;
      status(`The overview is out of date. ${error.message}`);
    }
  }

  const inSight = new ResizeObserver(load);
  function watch() {
    if (!address.includes("/runs/") || !document.getElementById("plot")) return;
    if (!list()) return setTimeout(watch, 50);
    inSight.disconnect();
    inSight.observe(list());
  }

  document.addEventListener("automts:opened", ({ detail }) => {
    [address, strips, stale] = [detail.address, [], true];
    loads++;
    watch();
  });
  document.addEventListener("automts:changed", () => {
    stale = true;
    clearTimeout(waiting);
    waiting = setTimeout(load, 1_000); // the plot and the list come first, and decisions may follow
  });
  document.addEventListener("automts:drawn", follow);
  document.addEventListener("input", ({ target }) => target.id === "overview-search" && draw());

  document.addEventListener("change", ({ target }) => {
    if (target.id !== "overview-order") return;
    automts.choices.keep({ order: target.value });
    draw();
  });
})();
