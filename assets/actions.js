// What all scripts share: the message banner, requests, and buttons that name a `data-action`.
window.automts = {
  actions: { dismiss: () => automts.tell(""), print: () => print() },

  tell(text) {
    if (!text && document.getElementById("message")?.hidden) return; // each change makes Dash look over the page
    dash_clientside.set_props("message-text", { children: text });
    dash_clientside.set_props("message", { hidden: !text });
  },

  // Straight into the page: each change through Dash makes it look over every control.
  say(id, text) {
    const line = document.getElementById(id);
    if (line && line.textContent !== text) line.textContent = line.title = text;
  },

  // Children that are strings stay text.
  element(tag, properties, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  },

  counted: (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`,

  UNREACHABLE: "The server did not answer. Check that it is running, then try again.",

  // Rejects with a message that is fit for the user.
  async request(address, options) {
    const response = await fetch(address, options).catch(() => null);
    if (response?.ok) return response;
    const answer = await response?.json().catch(() => null);
    throw new Error(answer?.error ?? automts.UNREACHABLE);
  },

  async save(response, download) {
    const file = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href: file, download }).click();
    setTimeout(() => URL.revokeObjectURL(file), 60_000);
  },

  async post(address, content = {}) {
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(content) };
    return (await automts.request(address, options)).json();
  },
};

document.addEventListener("click", async (event) => {
  const control = event.target.closest("[data-action]");
  if (!control) return;
  event.preventDefault();
  if (control.ariaBusy === "true") return;
  control.ariaBusy = "true";
  try {
    await automts.actions[control.dataset.action](control);
  } catch (error) {
    automts.tell(error.message);
  } finally {
    control.ariaBusy = "false";
  }
});

window.dash_clientside = window.dash_clientside ?? {};
dash_clientside.automts = {
  hiddenPanes(tab, panes) {
    automts.choices.keep({ tab });
    return panes.map(({ pane }) => pane !== tab);
  },
};

// An open menu closes when the focus or a click goes elsewhere.
for (const kind of ["pointerdown", "focusin"]) {
  document.addEventListener(kind, ({ target }) => document.querySelectorAll(".menu[open]").forEach((menu) => (menu.open = menu.contains(target))));
}
