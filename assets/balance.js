// The Water balance form: it outlives a reload, shows only the parts that apply, and takes a table.
(() => {
  const LARGEST_MB = 10;
  const OF_THE_RECORD = ["source", "sensors", "start", "end", "flow_unit"];
  let restored = false;

  // Storage may be switched off, and the form must work without it.
  function recall(name) {
    try {
      return JSON.parse(sessionStorage.getItem(name)) ?? {};
    } catch {
      return {};
    }
  }

  function remember(name, entries) {
    try {
      sessionStorage.setItem(name, JSON.stringify(Object.fromEntries(entries)));
    } catch {}
  }

  dash_clientside.balance = {
    keepForm(values, filling, ids, parts, key) {
      const names = ids.map((id) => id.balance_field);
      const filled = dash_clientside.callback_context.triggered.some(({ prop_id }) => prop_id === "balance-filling.data");
      const changes = !restored ? { ...recall("balance"), ...recall(`balance:${key}`) } : filled ? filling : {};
      restored = true;

      const form = new Map(names.map((name, at) => [name, name in changes ? changes[name] : values[at]]));
      remember("balance", [...form].filter(([name]) => !OF_THE_RECORD.includes(name)));
      remember(`balance:${key}`, [...form].filter(([name]) => OF_THE_RECORD.includes(name)));
      return [
        names.map((name, at) => (form.get(name) === values[at] ? dash_clientside.no_update : form.get(name))),
        parts.map(({ balance_part }) => balance_part.split("=")).map(([name, value]) => form.get(name) !== value),
      ];
    },
  };

  function send(file) {
    automts.tell("");
    if (file.size > LARGEST_MB * 1e6) {
      return automts.tell(`The file is over ${LARGEST_MB} MB, which is too large for a table of components.`);
    }
    const reader = new FileReader();
    reader.onerror = () => automts.tell("The file could not be read. Choose it again.");
    reader.onload = () => {
      const content = reader.result.split(",")[1] ?? "";
      // The time makes the same file count as a new upload.
      dash_clientside.set_props("balance-upload", { data: { name: file.name, content, time: Date.now() } });
    };
    reader.readAsDataURL(file);
  }

  automts.actions.chooseBalance = () => {
    const input = Object.assign(document.createElement("input"), { type: "file" });
    input.onchange = () => input.files.length && send(input.files[0]);
    input.click();
  };

  // On this page a dropped file is a table of components, so upload.js must not take it for readings.
  window.addEventListener(
    "drop",
    (event) => {
      if (!document.querySelector(".balance") || event.dataTransfer.files.length !== 1) return;
      event.preventDefault();
      event.stopPropagation();
      document.body.classList.remove("dragging");
      send(event.dataTransfer.files[0]);
    },
    { capture: true },
  );
})();
