// A link in a message, to the control that it names. What hides that control is opened first.
automts.actions.goToControl = async ({ dataset: { label } }) => {
  const named = (each) => each.ariaLabel === label || (each.matches("summary, .foot button") && each.textContent === label);
  const found = [...document.querySelectorAll("#page :is([role=group], summary, .foot button)")].find(named);
  if (!found) return;
  const group = found.matches("summary") ? found.parentNode : found;
  group.closest(".side.folded")?.querySelector("[data-action=fold]").click();
  for (let fold = group.closest("details"); fold; fold = fold.parentNode.closest("details")) fold.open = true;
  const pane = group.closest("[data-pane][hidden]");
  if (pane) dash_clientside.set_props("tab", { value: pane.dataset.pane });
  while (pane?.hidden) await new Promise(requestAnimationFrame);
  group.scrollIntoView({ block: "center" });
  const controls = [...group.querySelectorAll("input:not([type=radio], [tabindex='-1']), button, :checked")].filter((each) => each.offsetParent);
  (controls.sort((a, b) => a.matches(":checked") - b.matches(":checked"))[0] ?? group).focus();
  group.animate({ boxShadow: ["0 0 0 6px #fdd98a", "0 0 0 6px transparent"] }, 1500);
};
