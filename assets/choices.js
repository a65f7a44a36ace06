// What the user chose on the Cleaning page: the zoom, the filters, the tab, the folded panels. The server keeps it
// with the other pages' choices, and the page is drawn with it.
(() => {
  const PAUSE = 200; // milliseconds; a drag makes many changes
  let chosen, route, waiting;
  let unsent = {};
  let sending = Promise.resolve();

  function send() {
    clearTimeout(waiting);
    if (!Object.keys(unsent).length) return;
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(unsent), keepalive: true };
    unsent = {};
    return fetch(route, options).catch(() => {}); // a lost view is not worth a message
  }

  automts.choices = {
    // The tab and the panels belong to one evaluation: a new one opens on its events, with the whole width.
    open(address, stored) {
      chosen ??= stored;
      route = `${address.split("/runs/")[0]}/choices`;
      const evaluated = address.includes("/runs/");
      if (chosen.address !== address) this.keep({ address, tab: null, folded: [evaluated, evaluated] });
    },
    get: (name, otherwise) => structuredClone(chosen?.[name]) ?? otherwise,
    keep(changes) {
      for (const [name, value] of Object.entries(chosen ? changes : {})) {
        if (JSON.stringify(value) !== JSON.stringify(chosen[name])) chosen[name] = unsent[name] = structuredClone(value);
      }
      clearTimeout(waiting);
      waiting = setTimeout(() => (sending = sending.then(send)), PAUSE);
    },
  };
  addEventListener("pagehide", send);
})();
