// Options that apply at once, and downloads that hold what the page shows.
(() => {
  const TAB = "outcome";
  const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));
  const { actions } = automts;

  dash_clientside.automts.applyOptions = ({ options, run }) => {
    (async () => {
      for (let tries = 0; tries < 200 && !automts.review.address?.endsWith(run); tries++) await pause(50);
      await automts.review.send({ action: "view", options });
    })().catch((error) => automts.tell(`The options were not applied. ${error.message}`));
  };

  dash_clientside.automts.withhold = (problem, shown) => {
    const text = problem ? `No download yet. ${problem}` : "";
    return text === (shown ?? "") ? dash_clientside.no_update : text;
  };

  actions["max-gap"] = ({ value }) => dash_clientside.set_props({ field: "max_gap" }, { value });

  actions["aggregate-all"] = ({ value }) => {
    const fields = document.querySelectorAll("#aggregates > .field");
    fields.forEach((_, number) => dash_clientside.set_props({ field: `aggregate.${number}` }, { value }));
  };

  dash_clientside.automts.afterDecisions = async (_clicks, tab) => {
    const causes = dash_clientside.callback_context.triggered.map((cause) => cause.prop_id);
    const changed = causes.includes("decided.data");
    if (causes.includes("clean.n_clicks") && tab !== TAB) dash_clientside.set_props("tab", { value: TAB });
    if (tab !== TAB) return changed ? { open: false } : dash_clientside.no_update;
    const { review } = automts;
    await pause(50); // the grid announces a tick a moment after it
    await review.settled();
    if (!changed || !review.revision) await review.refresh(); // brings in what another tab decided, and says so
    return { open: true, address: review.address, revision: review.revision, at: Date.now() };
  };

  // Fetched rather than followed, so that a failure is a message and not a broken file.
  actions.download = async ({ href, download }) => {
    const { review } = automts;
    while (document.querySelector("#outdated[data-dash-is-loading]")) await pause(50);
    await pause(50); // an option that was just changed is on its way by then
    await review.settled();
    if (document.getElementById("withheld").textContent) return;
    if (!href.endsWith(`=${review.revision}`)) return automts.tell("The result has just changed. Look at What you get, then download.");
    const reviewer = href.includes("/report.html?") ? `&${new URLSearchParams({ reviewer: document.getElementById("reviewer").value })}` : "";
    const answer = await automts.request(href + reviewer).catch(async (error) => {
      await review.refresh().catch(() => {});
      throw error;
    });
    automts.tell(""); // an earlier refusal no longer holds
    await automts.save(answer, download);
  };
})();
