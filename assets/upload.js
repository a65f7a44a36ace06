// A file goes to the server as the body of one request, so that neither side holds it in memory.
(() => {
  const input = document.getElementById("file-input");
  const open = ({ workspace }) => location.assign(`./?w=${workspace}`);

  function show(text) {
    const status = document.getElementById("upload-status");
    if (status) status.textContent = text;
  }

  function send(file) {
    const request = new XMLHttpRequest(); // fetch does not report an upload's progress
    request.open("POST", `api/workspaces?name=${encodeURIComponent(file.name)}`);
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) =>
      show(loaded < total ? `Uploading: ${Math.floor((100 * loaded) / total)}%` : "Reading the file…");
    request.onloadend = () => {
      if (request.status === 201) return open(request.response);
      show("");
      automts.tell(request.response?.error ?? "The file could not be sent. Check that the server is running.");
    };
    automts.tell("");
    show("Uploading…");
    request.send(file);
  }

  automts.actions.choose = () => input.click();
  automts.actions.example = async () => {
    const response = await automts.request("api/example", { method: "POST" });
    open(await response.json());
  };

  input.addEventListener("change", () => {
    if (input.files.length) send(input.files[0]);
    input.value = ""; // so that the same file, once mended, can be chosen again
  });

  for (const kind of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(kind, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", kind === "dragover");
      if (kind !== "drop") return;
      const files = event.dataTransfer.files;
      if (files.length === 1) send(files[0]);
      else automts.tell("Drop one file at a time.");
    });
  }
})();
