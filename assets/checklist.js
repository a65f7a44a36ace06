// The list of events. assets/review.js gives it its rows, and is told what is chosen or ticked.
(() => {
  const list = (automts.checklist = { single: false, onChoose: null, onTick: null });
  const WHOLE = { maximumFractionDigits: 0 };
  const grid = () => dash_ag_grid.getApi("checklist");
  const chosen = () => grid().getSelectedNodes()[0];

  function choose(node) {
    node.setSelected(true);
    grid().ensureNodeVisible(node);
    list.onChoose(node.data);
  }

  list.fill = async (rows) => (await dash_ag_grid.getApiAsync("checklist")).setGridOption("rowData", rows);
  list.clear = () => grid().deselectAll();

  list.filtered = () => {
    const rows = [];
    grid().forEachNodeAfterFilter(({ data }) => rows.push(data));
    return rows;
  };

  list.step = (by) => {
    const node = grid().getDisplayedRowAtIndex((chosen()?.rowIndex ?? -1) + by);
    if (node) choose(node);
  };

  list.find = ({ sensor, first }) =>
    grid().forEachNodeAfterFilter((node) => {
      if (node.data.sensor === sensor && node.data.first <= first && first <= node.data.last) {
        node.setSelected(true);
        grid().ensureNodeVisible(node, "top");
        list.onChoose(node.data);
      }
    });

  window.dashAgGridFunctions = {
    keepChanged: ({ data, newValue }) => list.onTick(data, Boolean(newValue)),
    rowChosen: ({ node, column }) => column.getColId() !== "keep" && choose(node),
    decisionClass: (decision) => `decision ${decision.toLowerCase().replace(" ", "-")}`,
    significant: (value, digits) =>
      value == null ? "" : value.toLocaleString("en", Math.abs(value) >= 10 ** digits ? WHOLE : { maximumSignificantDigits: digits }),
    duration(seconds) {
      const units = [[86_400, "d"], [3_600, "h"], [60, "min"]];
      const [size, unit] = units.find(([least]) => seconds >= least) ?? [1, "s"];
      return `${Number((seconds / size).toFixed(1))} ${unit}`;
    },
  };
})();
