// Decisions go to the server one after another, since Dash may drop a callback that a quicker click
// overtakes. Clean and the downloads wait until the last one is stored.
(() => {
  let saving = Promise.resolve();
  let decided = 0;

  function show(grid, nodes, keep) {
    for (const node of nodes) node.data.keep = keep;
    if (!grid.isDestroyed()) grid.refreshCells({ columns: ["keep"], force: true });
  }

  function save(grid, nodes, keep) {
    const address = `${grid.getGridOption("context").address}/decisions`;
    const body = JSON.stringify({ flags: nodes.map((node) => Number(node.data.id)), keep });
    saving = saving.then(async () => {
      try {
        await automts.request(address, { method: "POST", headers: { "Content-Type": "application/json" }, body });
        dash_clientside.set_props("decided", { data: ++decided });
      } catch (error) {
        show(grid, nodes, !keep);
        automts.tell(`Your choice was not saved. ${error.message}`);
      }
    });
  }

  function decideListed(keep) {
    const grid = dash_ag_grid.getApi("checklist");
    const nodes = [];
    grid.forEachNodeAfterFilter((node) => node.data.keep !== keep && nodes.push(node));
    show(grid, nodes, keep);
    if (nodes.length) save(grid, nodes, keep);
  }

  window.dashAgGridFunctions = {
    keepChanged: ({ api, node, newValue }) => save(api, [node], Boolean(newValue)),
    significant: (value, digits) => (value == null ? "" : String(Number(value.toPrecision(digits)))),
  };

  automts.actions["keep-all"] = () => decideListed(true);
  automts.actions["remove-all"] = () => decideListed(false);

  // Fetched rather than followed, so that a failure is a message and not a broken file.
  automts.actions.download = async ({ href, download }) => {
    await saving;
    const file = URL.createObjectURL(await (await automts.request(href)).blob());
    Object.assign(document.createElement("a"), { href: file, download }).click();
    setTimeout(() => URL.revokeObjectURL(file), 60_000);
  };

  dash_clientside.automts.afterDecisions = async (clicks) => {
    await new Promise((resume) => setTimeout(resume, 50)); // the grid announces a tick a moment after it
    await saving;
    return { clicks, decided };
  };
})();
