// The list of events. assets/review.js gives it its rows, and is told what is chosen or ticked.
// A row of the grid is an event, or a group with its events as `members`.
(() => {
  const list = (automts.checklist = { single: false, onChoose: null, onTick: null });
  const WHOLE = { maximumFractionDigits: 0 };
  const [NARROW, ONLY_IF_WIDE] = [980, ["seconds", "expected", "excess"]];
  const LIKE_IN_SIZE = 2; // times larger or smaller
  const grid = () => dash_ag_grid.getApi("checklist");
  const chosen = () => grid().getSelectedNodes()[0];
  const filters = () => [...document.querySelectorAll("[data-filter]")];
  const control = (name) => document.querySelector(`[data-action="${name}"]`);
  const count = (number) => number.toLocaleString("en");
  const sum = (rows, field) => rows.reduce((total, row) => total + row[field], 0);
  const groupOf = (row) => row.group && JSON.stringify([row.sensor, row.like]);
  const opened = new Set();
  let [events, offer, filled] = [[], null, false];

  list.forget = () => ([events, offer, filled] = [[], null, false]);

  list.filtered = () => {
    if (offer?.shown) return events.filter(({ id }) => offer.ids.has(id));
    const wanted = filters().filter(({ value }) => value);
    return events.filter((row) => wanted.every(({ dataset, value }) => row[dataset.filter] === value));
  };

  // A log's entry with no event under it is left out, or "Remove these" would take its sound readings.
  list.inReach = () => list.filtered().filter(({ decision }) => decision !== "Noted");

  // The group is shown by its largest event.
  function groupRow(id, members) {
    const shared = (field, otherwise) => (members.every((row) => row[field] === members[0][field]) ? members[0][field] : otherwise);
    const reviewed = members.filter((row) => row.reviewed).length;
    return {
      ...members[0],
      id,
      members,
      open: opened.has(id),
      title: `${members[0].group}, ${count(members.length)} times`,
      kind: shared("kind", "mixed"),
      keep: shared("keep", null),
      decision: shared("decision", reviewed < members.length ? `${reviewed} of ${members.length}` : "Partly kept"),
      why: shared("why", `The largest: ${members[0].why}`),
      note: [...new Set(members.map((row) => row.note).filter(Boolean))].join("; "),
      readings: sum(members, "readings"),
      seconds: sum(members, "seconds"),
      excess: members[0].excess == null ? null : sum(members, "excess"),
    };
  }

  function gridRows(shown) {
    const groups = Map.groupBy(shown, (row) => (!offer?.shown && groupOf(row)) || row.id);
    return [...groups].flatMap(([id, members]) => {
      if (members.length === 1) return members;
      return [groupRow(id, members), ...(opened.has(id) ? members.map((row) => ({ ...row, parent: id })) : [])];
    });
  }

  function draw() {
    const shown = list.filtered();
    grid().setGridOption("rowData", gridRows(shown));
    grid().refreshCells({ force: true });
    const { length } = list.inReach();
    const reach = length === 1 ? "this one" : `these ${count(length)}`;
    for (const verb of ["Keep", "Remove"]) {
      Object.assign(control(`${verb.toLowerCase()}-all`), { textContent: `${verb} ${reach}`, disabled: !length });
    }
    document.getElementById("offer").hidden = !offer;
    if (!offer) return;
    const { keep, ids, about } = offer;
    Object.assign(control("accept-offer"), { textContent: `${keep ? "Keep" : "Remove"} ${count(ids.size)} more like it`, title: about });
    control("show-offer").ariaPressed = Boolean(offer.shown);
  }

  // A value that no event has any longer stays while it is chosen, or the list would change unasked.
  function fillFilter(box) {
    const { value, dataset } = box;
    const values = [...new Set([value, ...events.map((row) => row[dataset.filter])])].filter(Boolean);
    values.sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
    box.replaceChildren(new Option(dataset.any, ""), ...values.map((each) => new Option(each, each)));
    box.value = value;
  }

  // The grid's own event for this can fire before Dash listens to it.
  const fitting = new ResizeObserver(([{ contentRect }]) => {
    if (contentRect.width) requestAnimationFrame(() => grid().setColumnsVisible(ONLY_IF_WIDE, contentRect.width > NARROW));
  });

  list.fill = async (rows) => {
    await dash_ag_grid.getApiAsync("checklist");
    filled = true;
    fitting.observe(document.getElementById("checklist"));
    events = rows.toSorted((a, b) => b.urgency - a.urgency || b.size - a.size);
    const still = offer && events.filter((row) => offer.ids.has(row.id) && !row.reviewed);
    offer = still?.length ? { ...offer, ids: new Set(still.map(({ id }) => id)) } : null;
    filters().forEach(fillFilter);
    draw();
  };

  // Offers a decision on `row` for the unreviewed events of its sort and about its size. Without a row, ends the offer.
  list.offerLike = (row, keep) => {
    const decided = row?.like && !list.single ? (row.members ?? [row]) : [];
    if (offer?.shown && decided.length) return; // they are being decided one by one
    const own = new Set(decided.map(({ id }) => id));
    const near = (each) => decided.some(({ size }) => each.size <= size * LIKE_IN_SIZE && size <= each.size * LIKE_IN_SIZE);
    const like = events.filter((each) => each.sensor === row?.sensor && each.like === row.like && !each.reviewed && !own.has(each.id) && near(each));
    const about = `Unreviewed in ${row?.sensor}: ${row?.like}, from half to twice the size`;
    offer = like.length ? { keep, about, ids: new Set(like.map(({ id }) => id)) } : null;
  };

  automts.actions["accept-offer"] = () => list.onTick({ members: events.filter(({ id }) => offer.ids.has(id)) }, offer.keep);
  automts.actions["show-offer"] = () => {
    offer.shown = !offer.shown;
    draw();
  };

  document.addEventListener("change", ({ target }) => {
    if (!target.matches("[data-filter]")) return;
    offer = null;
    draw();
  });

  function choose(node, position) {
    node.setSelected(true);
    grid().ensureNodeVisible(node, position);
    list.onChoose(node.data);
  }

  function toggle(id) {
    if (!opened.delete(id)) opened.add(id);
    draw();
  }

  // The plot and the keys work before the grid has loaded.
  list.clear = () => filled && grid().deselectAll();

  list.step = (by) => {
    const node = filled && grid().getDisplayedRowAtIndex((chosen()?.rowIndex ?? -1) + by);
    if (node) choose(node);
  };

  list.find = ({ sensor, first }) => {
    const row = list.filtered().find((each) => each.sensor === sensor && each.first <= first && first <= each.last);
    if (!row) return;
    if (!grid().getRowNode(row.id)) toggle(groupOf(row));
    choose(grid().getRowNode(row.id), "top");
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
        list.onTick(data, target.checked);
      },
    });
  }

  const withoutOffset = (time) => time.replace(/[+-]\d\d:\d\d$/, ""); // with it, a time takes two lines

  function When({ data }) {
    if (!data.members) return React.createElement("span", { className: data.parent && "member", title: data.start }, withoutOffset(data.start));
    return React.createElement("button", { className: "link opener", "aria-expanded": data.open, onClick: () => toggle(data.id) }, data.title);
  }

  const Why = ({ data }) => React.createElement("span", null, data.why, data.note && !data.why.includes(`"${data.note}"`) && React.createElement("em", null, data.note));
  window.dashAgGridComponentFunctions = { ...window.dashAgGridComponentFunctions, KeepBox, When, Why };

  const significant = (value, digits) =>
    value.toLocaleString("en", Math.abs(value) >= 10 ** digits ? WHOLE : { maximumSignificantDigits: digits });

  const amount = (value, digits, unit) => (value == null ? "" : `${significant(value, digits)} ${unit}`.trim());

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
    duration(seconds) {
      const units = [[86_400, "d"], [3_600, "h"], [60, "min"]];
      const [size, unit] = units.find(([least]) => seconds >= least) ?? [1, "s"];
      return `${Number((seconds / size).toFixed(1))} ${unit}`;
    },
  };
})();
