// Folding the side panels, and sending a recipe.
(() => {
  function fold(panel, folded) {
    panel.classList.toggle("folded", folded);
    panel.querySelector("[data-action=fold]").ariaExpanded = !folded;
  }

  automts.actions.fold = (button) => fold(button.closest(".side"), !button.closest(".folded"));
  automts.actions.wide = () => {
    const anyOpen = Boolean(document.querySelector(".side:not(.folded)"));
    for (const panel of document.querySelectorAll(".side")) fold(panel, anyOpen);
  };

  automts.actions.recipe = async () => {
    const input = Object.assign(document.createElement("input"), { type: "file", accept: ".json" });
    await new Promise((chosen) => {
      input.onchange = input.oncancel = chosen;
      input.click();
    });
    if (!input.files.length) return;
    const key = encodeURIComponent(new URLSearchParams(location.search).get("w"));
    const answer = await automts.request(`api/workspaces/${key}/recipe`, { method: "POST", body: input.files[0] });
    location.assign(`./?w=${(await answer.json()).workspace}`);
  };
})();
