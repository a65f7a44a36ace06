// A link in a message, to the control in the side panel that it names.
automts.actions.goToControl = ({ dataset: { label } }) => {
  const group = [...document.querySelectorAll(".side [role=group]")].find((each) => each.ariaLabel === label);
  if (!group) return;
  const fold = group.closest("details");
  if (fold) fold.open = true;
  group.scrollIntoView({ block: "center" });
  [...group.querySelectorAll("input:not([type=radio], [tabindex='-1']), button, :checked")]
    .filter((each) => each.offsetParent)
    .sort((a, b) => a.matches(":checked") - b.matches(":checked"))[0]
    ?.focus();
  group.animate({ boxShadow: ["0 0 0 6px #fdd98a", "0 0 0 6px transparent"] }, 1500);
};
