// The pages of a site: adding a file, approving and reopening, downloads, and where a value came from.
(() => {
  const { actions, element } = automts;
  const byId = (id) => document.getElementById(id);
  const ticked = (id) => Boolean(byId(id)?.querySelector("input").checked);
  const siteKey = () => document.querySelector("[data-site]")?.dataset.site;
  const route = (part) => `api/sites/${siteKey()}/${part}`;
  let asking = 0;

  async function change(part, content) {
    try {
      await automts.review.settled();
      const { done } = await automts.post(route(part), content);
      automts.tell("");
      if (byId("site-told")) dash_clientside.set_props("site-told", { children: done });
    } finally {
      dash_clientside.set_props("site-changed", { data: Date.now() });
      showOrigin();
    }
  }

  actions.addToSite = async ({ value }) => {
    const key = new URLSearchParams(location.search).get("w");
    const match = Object.fromEntries([...document.querySelectorAll("[data-match]")].map((box) => [box.dataset.match, box.value]));
    await automts.post(`api/workspaces/${key}/site`, { site: value, name: byId("site-name")?.value, match, adopt_settings: ticked("site-adopt") });
    automts.tell("");
    dash_clientside.set_props("site-poll", { disabled: false, n_intervals: Date.now() });
  };

  actions.markReviewed = () => change("reviewed");

  actions.approve = async ({ value: until }) => {
    await automts.review.settled();
    const { question, warning, seen } = await (await automts.request(route(`approval?until=${until}`))).json();
    if (confirm(`${warning}\n\n${question}`.trim())) await change("approval", { until, seen });
  };

  actions.reopen = () => {
    const month = byId("reopen-month").value;
    if (!byId("reopen-reason").value.trim()) return automts.tell("Reopening needs a reason.");
    return change("reopening", { start: month, until: month, reason: byId("reopen-reason").value });
  };

  actions.removeFromSite = ({ value, ariaLabel }) => {
    const reason = prompt(`${ariaLabel}? Its readings will no longer count. Say why, for the log:`);
    return reason !== null && change("removal", { file: Number(value), reason });
  };

  document.addEventListener("change", ({ target }) => {
    if (target.closest("#site-two-people")) change("two-people", { required: target.checked }).catch((error) => automts.tell(error.message));
  });

  actions.exportSite = async ({ value }) => {
    const typed = ["start", "end", "granularity", "as_of"].map((name) => [name, byId(`export-${name}`).value]);
    const ticks = ["approved_only", "flags"].map((name) => [name, ticked(`export-${name}`)]);
    const answer = await automts.request(route(`export/${value}?${new URLSearchParams([...typed, ...ticks])}`));
    automts.tell("");
    await automts.save(answer, `${document.querySelector("h1").textContent}-${value}`);
  };

  // A cell of the grid opens its month on its own sensor.
  document.addEventListener("automts:opened", () => {
    const address = new URL(location);
    const sensor = address.searchParams.get("sensor");
    if (!siteKey() || sensor === null) return;
    address.searchParams.delete("sensor");
    history.replaceState(history.state, "", address);
    setTimeout(() => automts.plot.showSensor(sensor));
  });

  async function showOrigin() {
    const [box, chosen, mine] = [byId("origin"), automts.review.selection, ++asking];
    if (!box) return;
    if (!chosen || chosen.members) return box.replaceChildren();
    const { sensor, start, end } = chosen;
    const { lines } = await automts.request(route(`why?${new URLSearchParams({ sensor, time: start })}`)).then(
      (answer) => answer.json(),
      (error) => ({ lines: [["Not known", error.message]] }),
    );
    const time = [start === end ? "Time" : "First value", start];
    if (mine === asking) box.replaceChildren(...[time, ...lines].flatMap(([heading, text]) => [element("dt", {}, heading), element("dd", {}, text)]));
  }

  for (const name of ["selected", "changed"]) document.addEventListener(`automts:${name}`, showOrigin);
})();
