// The list of events. assets/review.js gives it the server's lines, and is told what is chosen or ticked.
// A row of the grid is an event, or a group with its events as `members`.
(() => {
  const list = (automts.checklist = { onChoose: null, onTick: null, onFilter: null });
  const WHOLE = { maximumFractionDigits: 0 };
  const SHOWN_FROM = { why: 780, value: 940, seconds: 1020, expected: 1120 }; // pixels of the list
  const VERBS = { keep: "Keep", remove: "Remove", replace: "Remove", accept: "Correct" };
  const TAB_STOPS = ":is(a[href], button, input, select, textarea, summary, [tabindex]):not(:disabled, [tabindex='-1'])";
  const grid = () => dash_ag_grid.getApi("checklist");
  const chosen = () => grid().getSelectedNodes()[0];
  const filters = () => [...document.querySelectorAll("[data-filter]")];
  const control = (name) => document.querySelector(`[data-action="${name}"]`);
  const count = (number) => number.toLocaleString("en");
  const sum = (rows, field) => rows.reduce((total, row) => total + row[field], 0);
  const opened = new Set();
  let [events, lines, reach, offer, filled] = [new Map(), [], [], null, false];
  let place = -1; // of the last row chosen, which a decision may have taken out of the filter
  let chosenId;

  list.forget = () => ([events, lines, reach, offer, filled, place, chosenId] = [new Map(), [], [], null, false, -1]);
  // The filters by name, the `scope`, and whether `single` readings are listed.
  list.chosen = () => automts.choices.get("list", {});
  list.query = () => new URLSearchParams(Object.entries({ scope: "first", ...list.chosen() }).filter(([, value]) => value));
  list.change = (changes) => {
    automts.choices.keep({ list: { ...list.chosen(), ...changes } });
    [offer, place] = [null, -1];
    return list.onFilter();
  };
  list.row = (id) => events.get(id);

  const rowsOf = (ids) => ids.flatMap((id) => events.get(id) ?? []);
  const shownLines = () => (offer?.shown ? rowsOf(offer.ids) : lines);
  list.inReach = () => rowsOf(offer?.shown ? offer.ids : reach);

  // What a decision on several events takes.
  list.describe = (rows) => {
    const sensors = new Set(rows.map(({ sensor }) => sensor));
    const [starts, ends] = ["start", "end"].map((field) => rows.map((row) => row[field]).sort());
    const where = sensors.size === 1 ? rows[0].sensor : automts.counted(sensors.size, "sensor");
    return `${where}: ${automts.counted(sum(rows, "readings"), "reading")} in ${automts.counted(rows.length, "event")}, from ${starts[0]} to ${ends.at(-1)}`;
  };

  // Why an event was listed, with the figures that a narrow list has no columns for.
  list.explain = ({ verdict, why, note, value, expected, unit, seconds }) => {
    const figures = expected == null ? "" : ` Read ${amount(value, 6, unit)} where ${amount(expected, 4, unit)} was expected; lasted ${duration(seconds)}.`;
    const noted = note && !why.includes(`"${note}"`) ? `Note: ${note}. ` : "";
    return `${noted}${verdict && `${verdict[0].toUpperCase()}${verdict.slice(1)}: `}${why}.${figures}`;
  };

  // Unticked readings are corrected where that can be done, and the button must say so.
  function verb(action, rows) {
    if (action !== "remove" || !sum(rows, "correctable")) return VERBS[action];
    return rows.every((row) => row.correctable) ? "Correct" : "Remove or correct";
  }

  function draw() {
    const withMembers = (line) => {
      const open = opened.has(line.id);
      return line.members ? [{ ...line, open }, ...(open ? line.members.map((row) => ({ ...row, parent: line.id })) : [])] : [line];
    };
    grid().setGridOption("rowData", shownLines().flatMap(withMembers));
    grid().refreshCells({ force: true });
    const rows = list.inReach();
    const these = rows.length === 1 ? "this one" : `these ${count(rows.length)}`;
    const title = rows.length ? `${list.describe(rows)}, whether reviewed or not` : "";
    for (const action of ["keep", "remove"]) {
      Object.assign(control(`${action}-all`), { textContent: `${verb(action, rows)} ${these}`, title, disabled: !rows.length });
    }
    document.getElementById("offer").hidden = !offer;
    if (!offer) return;
    const like = rowsOf(offer.ids);
    const textContent = `${verb(offer.action, like)} ${count(like.length)} more like it`;
    Object.assign(control("accept-offer"), { textContent, title: `${offer.about}. ${list.describe(like)}` });
    control("show-offer").ariaPressed = Boolean(offer.shown);
  }

  // A value that no event has any longer stays while it is chosen, or the list would change unasked.
  function fillFilter(box) {
    const { dataset } = box;
    const value = list.chosen()[dataset.filter] ?? "";
    const values = [...new Set([value, ...[...events.values()].map((row) => row[dataset.filter])])].filter(Boolean);
    values.sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
    box.replaceChildren(new Option(dataset.any, ""), ...values.map((each) => new Option(each, each)));
    box.value = value;
  }

  // The grid's own event for this can fire before Dash listens to it.
  const fitting = new ResizeObserver(([{ contentRect }]) => {
    const state = Object.entries(SHOWN_FROM).map(([colId, least]) => ({ colId, hide: contentRect.width < least }));
    if (contentRect.width) requestAnimationFrame(() => grid().applyColumnState({ state }));
  });

  // New rows make dash-ag-grid restore the selection that it last heard of, which may be an older one.
  const reselect = () => chosenId && grid().getRowNode(chosenId)?.setSelected(true);

  list.fill = async (state) => {
    await dash_ag_grid.getApiAsync("checklist");
    filled = true;
    grid().addEventListener("selectionChanged", reselect);
    fitting.observe(document.getElementById("checklist"));
    events = new Map(state.rows.map((row) => [row.id, row]));
    lines = state.lines.map((line) => (line.members ? { ...line, members: rowsOf(line.members) } : events.get(line)));
    reach = state.reach;
    const ids = offer && rowsOf(offer.ids).filter((row) => !row.reviewed).map(({ id }) => id);
    offer = ids?.length ? { ...offer, ids } : null;
    filters().forEach(fillFilter);
    control("single").ariaPressed = Boolean(list.chosen().single);
    for (const button of document.querySelectorAll("[data-action=scope]")) {
      const number = state.rows.filter((row) => button.value === "all" || row.pressing).length;
      Object.assign(button, { textContent: `${button.dataset.label} (${count(number)})`, ariaPressed: button.value === state.scope });
    }
    draw();
  };

  // What to ask the server's offer about, after a decision on `row`.
  list.like = (row) => (row.like && !list.chosen().single ? { sensor: row.sensor, ids: (row.members ?? [row]).map(({ id }) => id) } : undefined);

  list.offer = (found, { action, like }) => {
    if (offer?.shown && like) return; // they are being decided one by one
    offer = found && { ...found, action };
  };

  automts.actions["accept-offer"] = () => list.onTick({ members: rowsOf(offer.ids) }, offer.action);
  automts.actions["show-offer"] = () => {
    offer.shown = !offer.shown;
    draw();
  };

  automts.actions.scope = ({ value }) => list.change({ scope: value });
  document.addEventListener("change", ({ target }) => target.matches("[data-filter]") && list.change({ [target.dataset.filter]: target.value }));

  function choose(node, position) {
    [place, chosenId] = [node.rowIndex, node.id];
    node.setSelected(true);
    grid().ensureNodeVisible(node, position);
    list.onChoose(node.data);
  }

  function toggle(id) {
    if (!opened.delete(id)) opened.add(id);
    draw();
  }

  // The plot and the keys work before the grid has loaded.
  list.clear = () => {
    [place, chosenId] = [-1, undefined];
    if (filled) grid().deselectAll();
  };

  list.step = (by) => {
    if (!filled) return;
    const at = chosen() ? chosen().rowIndex + by : Math.max(0, place + Math.min(by, 0));
    const node = grid().getDisplayedRowAtIndex(at);
    if (node) choose(node);
  };

  list.find = ({ sensor, first }) => {
    // Of an event and one within it, the one that starts last.
    const [found] = [...events.values()].filter((row) => row.sensor === sensor && row.first <= first && first <= row.last).sort((a, b) => b.first - a.first);
    const line = shownLines().find((each) => (each.members ?? [each]).includes(found));
    if (!line) return false;
    if (line.members && !opened.has(line.id)) toggle(line.id);
    choose(grid().getRowNode(found.id), "middle");
    return true;
  };

  // Selects an event's row, and lifts the filters if they hide it.
  list.reveal = async (event) => {
    dash_clientside.set_props("tab", { value: "outliers" });
    if (filled && list.find(event)) return;
    await list.change({ scope: "all", ...Object.fromEntries(filters().map(({ dataset }) => [dataset.filter, ""])) });
    list.find(event);
  };

  // The grid would pass the focus round its headings for ever, so the whole list is one stop.
  function leave(backwards) {
    const box = document.getElementById("checklist");
    const side = backwards ? Node.DOCUMENT_POSITION_PRECEDING : Node.DOCUMENT_POSITION_FOLLOWING;
    const beyond = (stop) => box.compareDocumentPosition(stop) === side && stop.checkVisibility({ visibilityProperty: true });
    [...document.querySelectorAll(TAB_STOPS)].filter(beyond).at(backwards ? -1 : 0)?.focus();
  }

  // What a key does in the list, if anything.
  list.command = (key, shiftKey, target) => {
    const [box, heading] = [target.closest("#checklist"), target.closest(".ag-header")];
    if (key === "Tab") return box && (() => leave(shiftKey));
    const by = { ArrowDown: 1, ArrowUp: -1 }[key];
    if (by) {
      return () => {
        list.step(by);
        if (box) Object.assign(box, { tabIndex: -1 }).focus(); // off the headings, whose keys sort
      };
    }
    const row = filled && !heading && chosen()?.data;
    if (row?.parent && key === "ArrowLeft") {
      return () => {
        toggle(row.parent);
        choose(grid().getRowNode(row.parent));
      };
    }
    const toggles = key === (opened.has(row?.id) ? "ArrowLeft" : "ArrowRight") || (key === "Enter" && target.matches("#checklist, body"));
    return row?.members && toggles && (() => toggle(row.id));
  };

  function KeepBox({ data }) {
    const [keep, setKeep] = React.useState(data.keep);
    React.useEffect(() => setKeep(data.keep), [data]);
    return React.createElement("input", {
      type: "checkbox",
      checked: Boolean(keep),
      ref: (box) => void (box && (box.indeterminate = keep === null)),
      "aria-label": `Keep ${data.sensor}, ${data.title ?? `${data.kind} at ${data.start}`}`,
      onChange({ target }) {
        setKeep(target.checked);
        list.onTick(data, target.checked ? "keep" : "remove");
      },
    });
  }

  const withoutOffset = (time) => time.replace(/[+-]\d\d:\d\d$/, ""); // with it, a time takes two lines

  function When({ data }) {
    const className = `${data.parent ? "member" : ""} ${data.note ? "has-note" : ""}`;
    if (!data.members) return React.createElement("span", { className, title: `${data.start}. ${list.explain(data)}` }, withoutOffset(data.start));
    return React.createElement("button", { className: "link opener", "aria-expanded": data.open, onClick: () => toggle(data.id) }, data.title);
  }

  const Why = ({ data }) => React.createElement("span", null, data.why, data.note && !data.why.includes(`"${data.note}"`) && React.createElement("em", null, data.note));
  window.dashAgGridComponentFunctions = { ...window.dashAgGridComponentFunctions, KeepBox, When, Why };

  const significant = (value, digits) =>
    value.toLocaleString("en", Math.abs(value) >= 10 ** digits ? WHOLE : { maximumSignificantDigits: digits });

  const amount = (value, digits, unit) => (value == null ? "" : `${significant(value, digits)} ${unit}`.trim());

  function duration(seconds) {
    const units = [[86_400, "d"], [3_600, "h"], [60, "min"]];
    const [size, unit] = units.find(([least]) => seconds >= least) ?? [1, "s"];
    return `${Number((seconds / size).toFixed(1))} ${unit}`;
  }

  window.dashAgGridFunctions = {
    ...window.dashAgGridFunctions,
    rowChosen: ({ node, column, event }) => column.getColId() !== "keep" && !event.target.closest(".opener") && choose(node),
    membersUnderGroups({ nodes }) {
      const under = Map.groupBy(nodes, ({ data }) => data.parent);
      (under.get(undefined) ?? []).flatMap((node) => [node, ...(under.get(node.id) ?? [])]).forEach((node, at) => (nodes[at] = node));
    },
    decisionClass: (decision) => `decision ${decision.toLowerCase().replaceAll(" ", "-")}`,
    amount,
    total(value, unit) {
      if (!unit || value == null) return "";
      return unit === "m³" && Math.abs(value) < 1 ? amount(1000 * value, 3, "L") : amount(value, 3, unit);
    },
    duration,
  };
})();
