// The Water balance form: it shows only the parts that apply, and takes a table.
(() => {
  const LARGEST_MB = 10;

  dash_clientside.balance = {
    hiddenParts(values, ids, parts) {
      const form = new Map(ids.map((id, at) => [id.balance_field, values[at]]));
      return parts.map(({ balance_part }) => balance_part.split("=")).map(([name, value]) => form.get(name) !== value);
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
