// One selection, from the list or the plot, and what can be decided about it. Requests go to the server one
// after another, so that they arrive in the order they were made. Clean and the downloads wait for the last.
(() => {
  const { plot, checklist, actions } = automts;
  const control = (name) => document.querySelector(`[data-action="${name}"]`);
  const say = (id, text) => dash_clientside.set_props(id, { children: text, title: text });
  const readings = (number) => `${number.toLocaleString("en")} reading${number === 1 ? "" : "s"}`;
  const ELSEWHERE = "Decisions or options were changed in another tab. This page now shows them: see Decisions.";
  let address, reviewing, selection, revision;
  let queue = Promise.resolve();
  let [decided, pending, refreshes] = [0, 0, 0];

  function inTurn(task) {
    const done = queue.then(task);
    queue = done.catch(() => {});
    return done;
  }

  function select(chosen, text = "Choose an event, or select on the plot.") {
    selection = chosen;
    say("selected", text);
    for (const name of ["keep", "remove", "correct"]) control(name).disabled = !chosen || chosen.readings === 0;
    for (const name of ["note", "edit"]) control(name).disabled = !chosen;
    // A group is many stretches, which can only be kept or removed together.
    if (chosen?.members) for (const name of ["note", "correct", "edit"]) control(name).disabled = true;
  }

  // Narrower dates may leave the selection out of sight, where it must not be acted on.
  async function redraw() {
    await plot.redraw();
    if (selection && plot.isOutside([selection.start, selection.end])) actions.deselect();
  }

  async function refresh() {
    const mine = ++refreshes;
    const state = await (await automts.request(`${address}/decisions${checklist.single ? "?single" : ""}`)).json();
    if (mine !== refreshes || pending) return; // it would take back a tick that is still on its way
    if (revision && revision !== state.revision) {
      automts.tell(ELSEWHERE);
      announce({ action: "elsewhere" });
      redraw();
    }
    revision = state.revision;
    await checklist.fill(state.rows);
    automts.strictness.show(state.strictness);
    say("reviewed", state.reviewed);
    say("tally", state.tally);
    say("preview", state.preview);
    for (const [name, keys] of [["undo", "Ctrl+Z"], ["redo", "Ctrl+Y"]]) {
      Object.assign(control(name), { disabled: !state[name], title: state[name] ? `${state[name]} (${keys})` : "" });
    }
  }

  function announce(request) {
    dash_clientside.set_props("decided", { data: ++decided });
    document.dispatchEvent(new CustomEvent("automts:changed", { detail: request }));
  }

  // Rejects if the decision was not stored. The page is redrawn from the server either way.
  function send(request) {
    pending++;
    if (request.action !== "keep" && request.action !== "remove") checklist.offerLike(null);
    return inTurn(async () => {
      try {
        const answer = await automts.post(`${address}/decisions?revision=${revision ?? ""}`, request);
        revision = answer.revision;
        if (answer.missed) automts.tell(ELSEWHERE);
        say("done", answer.done);
        announce(request);
      } finally {
        if (!--pending) Promise.all([refresh(), redraw()]).catch(() => say("tally", "This list is out of date. Reload the page."));
      }
    });
  }

  function decide(action, more) {
    send({ action, ...more }).catch((error) => automts.tell(`Your choice was not saved. ${error.message}`));
  }

  const named = (rows) => ({ selections: rows.flatMap((row) => row.members ?? row).map(({ sensor, first, last, values }) => ({ sensor, first, last, values })) });

  checklist.onTick = (row, keep) => {
    decide(keep ? "keep" : "remove", named([row]));
    checklist.offerLike(row, keep);
  };
  checklist.onChoose = (row) => {
    select(row, row.members ? `${row.title}. The plot shows the largest` : `${readings(row.readings)} from ${row.start}`);
    plot.zoomTo(row);
  };

  plot.onBox = (box) => {
    if (!reviewing) return;
    checklist.clear();
    select(null, "Selecting…");
    inTurn(() => automts.post(`${address}/selection`, box)).then(
      (found) => {
        const gaps = found.gaps ? `${found.gaps.toLocaleString("en")} missing, ` : "";
        if (found.sensor) select(found, `${readings(found.readings)}, ${found.flagged} flagged, ${gaps}from ${found.start}`);
        else select(null, "No reading or gap there.");
        plot.mark(selection);
      },
      (error) => automts.tell(error.message),
    );
  };

  actions.deselect = () => {
    checklist.clear();
    select(null);
    plot.mark(null);
  };

  for (const action of ["keep", "remove"]) {
    actions[action] = () => {
      const fromList = selection.id;
      checklist.onTick(selection, action === "keep");
      if (fromList) checklist.step(1);
    };
    actions[`${action}-all`] = () => checklist.inReach().length && decide(action, named(checklist.inReach()));
  }
  actions.undo = () => decide("undo");
  actions.redo = () => decide("redo");
  actions.withdraw = ({ value }) => decide("withdraw", { entry: Number(value) });

  actions.single = async (button) => {
    button.ariaPressed = checklist.single = !checklist.single;
    await refresh();
    if (selection?.id) checklist.find(selection);
  };

  function ask(name) {
    const dialog = document.getElementById(`${name}-dialog`);
    dialog.querySelector(".notice").textContent = "";
    dialog.showModal();
  }

  // A refusal is shown in the dialog, which keeps what was typed.
  function answer(action, more) {
    const dialog = document.querySelector("dialog[open]");
    return send({ action, ...named([selection]), ...more }).then(
      () => dialog.close(),
      (error) => (dialog.querySelector(".notice").textContent = error.message),
    );
  }

  const typed = (id) => document.getElementById(id).value;
  actions.help = () => ask("help");
  actions.correct = () => ask("correct");
  actions.note = () => {
    const { sensor, first } = selection;
    const row = checklist.filtered().find((each) => each.sensor === sensor && each.first <= first && first <= each.last);
    document.getElementById("note").value = row?.note ?? "";
    ask("note");
  };
  actions["save-note"] = () => answer("note", { text: typed("note") });
  actions["save-correct"] = () => answer("correct", { offsets: ["first-offset", "last-offset"].map(typed) });
  actions.close = (button) => button.closest("dialog").close();

  // Sends a change of the maintenance log, in turn with the decisions.
  const changeLog = (request) =>
    inTurn(async () => {
      await request();
      dash_clientside.set_props("log-changed", { data: Date.now() });
      if (!reviewing) return plot.redraw();
      revision = undefined; // this page made the change
      actions.deselect();
      await Promise.all([refresh(), redraw()]);
      announce({ action: "log" });
    });

  automts.review = {
    send,
    changeLog,
    refresh,
    settled: () => queue,
    get selection() { return selection; },
    get address() { return address; },
    get revision() { return revision; },
  };

  function start() {
    if (!control("keep") || !window.dash_ag_grid?.getApiAsync) return setTimeout(start, 30);
    control("single").ariaPressed = checklist.single = false;
    select(null);
    automts.strictness.forget();
    refresh().catch((error) => automts.tell(error.message));
  }

  dash_clientside.automts.showWorkbench = (bench, sensor, second) => {
    const isNew = bench.address !== address;
    ({ address, reviewing } = bench);
    if (isNew) {
      revision = undefined;
      checklist.forget();
    }
    if (isNew && reviewing) start();
    else if (selection && selection.sensor !== sensor) actions.deselect(); // never act on what is out of sight
    plot.open(address, sensor, second);
    return false;
  };
})();
