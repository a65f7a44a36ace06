// One selection, from the list or the plot, and what can be decided about it. Requests go to the server one
// after another, so that they arrive in the order they were made. Clean and the downloads wait for the last.
(() => {
  const { plot, checklist, actions, counted, say } = automts;
  const control = (name) => document.querySelector(`[data-action="${name}"]`);
  const ELSEWHERE = "Decisions or options were changed in another tab. This page now shows them: see Decisions and methods.";
  let address, reviewing, selection, revision, position;
  let refused = false; // the server has just said why, which says more than ELSEWHERE
  let queue = Promise.resolve();
  let [decided, pending, refreshes, selections] = [0, 0, 0, 0];

  function inTurn(task) {
    const done = queue.then(task);
    queue = done.catch(() => {});
    return done;
  }

  function describe({ sensor, readings, flagged, gaps, start, end }) {
    const counts = [counted(readings, "reading"), flagged !== undefined && `${flagged.toLocaleString("en")} flagged`, gaps && `${gaps.toLocaleString("en")} missing`].filter(Boolean);
    return `${sensor}: ${counts.join(", ")}${counts.length > 1 ? "," : ""} from ${start}${end === start ? "" : ` to ${end}`}`;
  }

  // The bar names what its buttons will take.
  function select(chosen, otherwise = "Choose an event, or select on the plot.") {
    selection = chosen;
    selections++;
    say("selected", !chosen ? otherwise : chosen.members ? `${checklist.describe(chosen.members)}. The plot shows the largest` : describe(chosen));
    say("about", chosen?.why ? checklist.explain(chosen) : "");
    for (const name of ["keep", "remove", "correct"]) control(name).disabled = !chosen || chosen.readings === 0;
    for (const name of ["note", "edit"]) control(name).disabled = !chosen;
    // A group is many stretches, which can only be kept or removed together.
    if (chosen?.members) for (const name of ["note", "correct", "edit"]) control(name).disabled = true;
    const proposed = `Corrects ${counted(chosen?.correctable ?? 0, "reading")} as proposed, and leaves those outside their events alone`;
    Object.assign(control("accept"), { disabled: !chosen?.correctable, title: proposed });
    control("remove").firstChild.nodeValue = chosen?.correctable ? "Replace" : "Remove";
    const { classList } = document.querySelector(".deciding");
    classList.toggle("chosen", Boolean(chosen));
    classList.toggle("correctable", Boolean(chosen?.correctable));
    document.dispatchEvent(new CustomEvent("automts:selected"));
  }

  // Narrower dates may leave the selection out of sight, where it must not be acted on.
  async function redraw() {
    await plot.redraw();
    if (selection && plot.isOutside([selection.start, selection.end])) actions.deselect();
  }

  async function refresh() {
    const mine = ++refreshes;
    const state = await (await automts.request(`${address}/decisions?${checklist.query()}`)).json();
    if (mine !== refreshes || pending) return; // it would take back a tick that is still on its way
    if (revision && revision !== state.revision) {
      if (!refused) automts.tell(ELSEWHERE);
      announce({ action: "elsewhere" });
      redraw();
    }
    [revision, position, refused] = [state.revision, state.position, false];
    await checklist.fill(state);
    if (selection?.id && checklist.row(selection.id)) say("about", checklist.explain(checklist.row(selection.id)));
    say("reviewed", state.reviewed);
    say("tally", state.tally);
    if (document.getElementById("preview")) {
      // A site's month has neither of these.
      automts.strictness.show(state.strictness);
      say("preview", state.preview);
    }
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
    return inTurn(async () => {
      try {
        const answer = await automts.post(`${address}/decisions?revision=${revision ?? ""}`, { ...request, seen: position });
        ({ revision, position } = answer);
        checklist.offer(answer.offer, request);
        if (answer.missed) automts.tell(ELSEWHERE);
        say("done", answer.done ?? "");
        announce(request);
      } catch (error) {
        refused = request.action === "undo" || request.action === "redo";
        throw error;
      } finally {
        if (!--pending) Promise.all([redraw(), refresh()]).catch(() => say("tally", "This list is out of date. Reload the page."));
      }
    });
  }

  function decide(action, more) {
    send({ action, ...more }).catch((error) => automts.tell(refused ? error.message : `Your choice was not saved. ${error.message}`));
  }

  const rowsOf = ({ sensor, first, last, runs }) => ({ sensor, first, last, runs });
  const named = (rows) => ({ selections: rows.flatMap((row) => row.members ?? row).map(rowsOf) });

  checklist.onTick = (row, action) => decide(action, { ...named([row]), like: checklist.like(row) });
  checklist.onFilter = () => refresh().catch((error) => automts.tell(error.message));
  checklist.onChoose = (row) => {
    select(row);
    plot.zoomTo(row);
  };

  // Without a box, says why there is nothing to select.
  plot.onBox = (box, why = "Selecting…") => {
    if (!reviewing) return;
    checklist.clear();
    select(null, why);
    if (!box) return plot.mark(null);
    const mine = selections;
    inTurn(() => automts.post(`${address}/selection`, box)).then(
      (found) => {
        if (mine !== selections) return;
        select(found.sensor ? found : null, "No reading or gap there.");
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

  // The selection stays, so that a note or another decision is about the same readings.
  actions.keep = () => checklist.onTick(selection, "keep");
  actions.accept = () => checklist.onTick(selection, "accept");
  actions.remove = () => checklist.onTick(selection, selection.correctable ? "replace" : "remove");
  for (const action of ["keep", "remove"]) {
    actions[`${action}-all`] = () => checklist.inReach().length && decide(action, named(checklist.inReach()));
  }
  actions.undo = () => decide("undo");
  actions.redo = () => decide("redo");
  actions.withdraw = ({ value }) => decide("withdraw", { entry: Number(value) });

  actions.single = async () => {
    await checklist.change({ single: !checklist.chosen().single });
    if (selection?.id) checklist.find(selection);
  };

  function ask(name) {
    const dialog = document.getElementById(`${name}-dialog`);
    dialog.querySelector(".notice").textContent = "";
    dialog.showModal();
    return dialog;
  }

  // The dialog opens at once, for the keys that follow. Then the server says what the selection holds by now.
  function askAbout(name) {
    const dialog = ask(name);
    const [takes, earlier, base, notice] = [".takes", ".earlier", ".base", ".notice"].map((part) => dialog.querySelector(part));
    const chosen = selection;
    takes.textContent = describe(chosen);
    earlier?.replaceChildren();
    base?.classList.remove("applies");
    if (base) base.querySelector("select").value = "recorded";
    inTurn(() => automts.post(`${address}/selection`, rowsOf(chosen))).then(
      (found) => {
        if (chosen !== selection || !found.sensor) return;
        const whole = name === "correct"; // it moves every reading from the first to the last
        if (whole) takes.textContent = describe({ ...found, readings: found.in_stretch, flagged: undefined, gaps: 0 });
        if (earlier && found.notes.length) earlier.textContent = `Noted before: ${found.notes.join("; ")}`;
        const corrected = whole ? found.corrected_in_stretch : found.corrected;
        if (!base || !corrected) return;
        base.firstChild.textContent = `An automatic correction already changes ${counted(corrected, "reading")} here.`;
        base.classList.add("applies");
      },
      (error) => (notice.textContent = error.message),
    );
    return dialog;
  }

  // A refusal is shown in the dialog, which keeps what was typed.
  function answer(action, more) {
    const dialog = document.querySelector("dialog[open]");
    const base = dialog.querySelector(".base select")?.value;
    return send({ action, ...named([selection]), base, ...more }).then(
      () => dialog.close(),
      (error) => (dialog.querySelector(".notice").textContent = error.message),
    );
  }

  const typed = (id) => document.getElementById(id).value;
  actions.help = () => ask("help");
  actions.correct = () => askAbout("correct");
  actions.note = () => {
    document.getElementById("note").value = "";
    askAbout("note");
  };
  actions.edit = () => {
    const number = askAbout("edit").querySelector("input");
    number.select();
    number.focus();
  };
  actions["save-edit"] = () => {
    const how = typed("edit-how");
    return answer("edit", { how, given: typed(how === "fill" ? "edit-imputer" : "edit-number") });
  };
  actions["save-note"] = () => {
    if (typed("note").trim()) return answer("note", { text: typed("note") });
    document.querySelector("#note-dialog .notice").textContent = "Write a note first. To take an earlier one back, withdraw it under Decisions and methods.";
  };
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
    select(null);
    say("done", "");
    automts.strictness.forget();
    refresh().catch((error) => automts.tell(error.message));
  }

  dash_clientside.automts.showWorkbench = (bench, sensor, second) => {
    const isNew = bench.address !== address;
    ({ address, reviewing } = bench);
    if (isNew) {
      automts.choices.open(address, bench.choices);
      revision = position = undefined;
      checklist.forget();
    }
    if (isNew && reviewing) start();
    else if (selection && selection.sensor !== sensor) actions.deselect(); // never act on what is out of sight
    plot.open(address, sensor, second);
    return false;
  };
})();
