// The workbench's keys. Most press a button, so they do nothing where that is absent or disabled.
(() => {
  const BUTTONS = { k: "keep", u: "accept", r: "remove", n: "note", c: "correct", e: "edit", a: "whole", "?": "help" };
  const DRAGS = { z: "zoom", p: "pan", s: "select" };
  const DECISIONS = ["keep", "accept", "remove"];
  const TYPING = "input:not([type=radio], [type=checkbox]), textarea, .side .scroll, .dash-dropdown-content, .ag-popup";
  const CHOOSING = "select, .dash-dropdown, [role=slider]"; // letters and arrows pick a value there
  const button = (name, more = "") => document.querySelector(`[data-action="${name}"]${more}`);

  function command({ key, ctrlKey, metaKey, shiftKey, repeat, target }) {
    const letter = key.toLowerCase();
    if (ctrlKey || metaKey) {
      const name = { z: shiftKey ? "redo" : "undo", y: "redo" }[letter];
      return !repeat && button(name) && automts.actions[name]; // its button may not know yet of a decision just made
    }
    if (target.closest(CHOOSING)) return null;
    const menu = document.querySelector(".menu[open]");
    if (menu && key === "Escape") return () => Object.assign(menu, { open: false }).firstChild.focus();
    if (letter === "w" && !repeat && button("fold")) return automts.actions.wide;
    if (button("keep")) {
      const moves = document.getElementById("checklist")?.offsetParent && automts.checklist.command(key, shiftKey, target);
      if (moves) return moves;
      if (key === "Escape") return automts.actions.deselect;
    }
    if (repeat) return null; // a held key must not decide a whole list
    const found = letter in DRAGS ? button("drag", `[value=${DRAGS[letter]}]`) : button(BUTTONS[letter]);
    if (!found || found.disabled) return null;
    return () => {
      found.click();
      if (shiftKey && DECISIONS.includes(BUTTONS[letter]) && automts.review.selection?.id) automts.checklist.step(1);
    };
  }

  function onKey(event) {
    const dialog = document.querySelector(".upper dialog[open]");
    const confirms = event.key === "Enter" && event.target.matches("input, textarea");
    if (event.altKey || !event.key || (dialog ? !confirms : event.target.closest(TYPING))) return;
    const run = dialog ? () => dialog.querySelector(".primary").click() : command(event);
    if (!run) return;
    event.preventDefault();
    event.stopPropagation();
    run();
  }

  document.addEventListener("keydown", onKey, { capture: true });
  // Plotly swallows the click that would take the focus, and so the keys, away from a text box.
  document.addEventListener("pointerdown", ({ target }) => target.closest?.("#plot") && document.activeElement.blur());
})();
