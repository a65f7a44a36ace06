// Folding the side panels, opening a profile, and sending a recipe.
(() => {
  const panels = () => [...document.querySelectorAll(".side")];

  function fold(panel, folded) {
    panel.classList.toggle("folded", folded);
    panel.querySelector("[data-action=fold]").ariaExpanded = !folded;
    automts.choices.keep({ folded: panels().map((each) => each.matches(".folded")) });
  }

  document.addEventListener("automts:opened", () => {
    const [folded, tab] = [automts.choices.get("folded", []), automts.choices.get("tab")];
    panels().forEach((panel, number) => fold(panel, Boolean(folded[number])));
    if (tab) dash_clientside.set_props("tab", { value: tab });
  });

  automts.actions.fold = (button) => fold(button.closest(".side"), !button.closest(".folded"));
  automts.actions.wide = () => {
    const anyOpen = Boolean(document.querySelector(".side:not(.folded)"));
    for (const panel of panels()) fold(panel, anyOpen);
  };

  dash_clientside.automts.showProfiles = (texts) => {
    document.querySelectorAll(".profile .found").forEach((line, number) => (line.textContent = texts[number]));
  };

  // A callback draws the controls, which may land below the edge of the list.
  automts.actions.overrule = (button) => {
    const block = button.closest(".profile");
    new MutationObserver((_, observer) => {
      if (!block.querySelector("input")) return;
      observer.disconnect();
      block.scrollIntoView({ block: "nearest" });
    }).observe(block, { childList: true, subtree: true });
  };

  automts.actions.recipe = async () => {
    const input = Object.assign(document.createElement("input"), { type: "file", accept: ".json" });
    await new Promise((chosen) => {
      input.onchange = input.oncancel = chosen;
      input.click();
    });
    if (!input.files.length) return;
    const key = encodeURIComponent(new URLSearchParams(location.search).get("w"));
    const typed = (name) => [name, document.getElementById(JSON.stringify({ field: name }))?.value ?? ""];
    const dates = new URLSearchParams(["start", "end"].map(typed));
    const answer = await automts.request(`api/workspaces/${key}/recipe?${dates}`, { method: "POST", body: input.files[0] });
    location.assign(`./?w=${(await answer.json()).workspace}`);
  };
})();
