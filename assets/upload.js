// Files go to the server as the body of one request, so that neither side holds them in memory.
(() => {
  const input = document.getElementById("file-input");
  const site = () => document.querySelector(".site[data-site]")?.dataset.site; // on its page, a file is for that site
  const open = ({ workspace }) => location.assign(site() ? `./sites?w=${workspace}&site=${site()}` : `./?w=${workspace}`);
  const NEW = "api/workspaces";
  const routeTo = (part) => `${NEW}/${new URLSearchParams(location.search).get("w")}/${part}`;
  let sending = false;
  let chosenFor = NEW;

  function show(text, fraction) {
    const bar = document.createElement("progress");
    bar.ariaLabel = "Progress of the upload";
    bar.value = fraction ?? 0;
    const status = document.getElementById("upload-status") ?? document.getElementById("page-status");
    status.replaceChildren(...(text ? [text, bar] : []));
  }

  const post = (route, files) =>
    new Promise((resolve, reject) => {
      const request = new XMLHttpRequest(); // fetch does not report an upload's progress
      const query = new URLSearchParams(files.flatMap(({ name, size }) => [["name", name], ["size", size]]));
      request.open("POST", `${route}?${query}`);
      request.responseType = "json";
      request.upload.onprogress = ({ loaded, total }) =>
        show(loaded < total ? `Uploading: ${Math.floor((100 * loaded) / total)}%` : "Reading the file…", loaded / total);
      request.onloadend = () => {
        if (request.status === 201) return resolve(request.response);
        const tooLarge = request.status === 413 && "The file is larger than a proxy in front of AutoMTS allows.";
        reject(new Error(request.response?.error ?? (tooLarge || automts.UNREACHABLE)));
      };
      request.send(new Blob(files));
    });

  async function send(route, files) {
    if (sending) return automts.tell("Wait for the upload to finish.");
    sending = true;
    automts.tell("");
    show("Uploading…");
    try {
      // A browser takes a refusal in the middle of an upload for a broken connection, so ask first.
      await automts.request(`api/room?bytes=${files.reduce((sum, file) => sum + file.size, 0)}`);
      if (route !== routeTo("log")) return open(await post(route, files));
      await automts.review.changeLog(() => post(route, files)); // the page stays, with what was typed in it
      show("");
    } catch (error) {
      automts.tell(error.message);
      show("");
    } finally {
      sending = false;
    }
  }

  function choose(route) {
    chosenFor = route;
    input.click();
  }

  automts.actions.choose = () => choose(NEW);
  automts.actions.chooseHistory = () => choose(routeTo("history-files"));
  automts.actions.removeHistory = () => send(routeTo("history-files"), []);
  automts.actions.chooseLog = () => choose(routeTo("log"));
  automts.actions.removeLog = () => automts.review.changeLog(() => automts.request(routeTo("log"), { method: "DELETE" }));
  automts.actions.example = async () => {
    const response = await automts.request("api/example", { method: "POST" });
    open(await response.json());
  };
  automts.actions.deleteFile = async ({ dataset: { key, name } }) => {
    if (!confirm(`Delete ${name} and all work on it? This cannot be undone.`)) return;
    await automts.request(`api/workspaces/${key}`, { method: "DELETE" });
    const wasOpen = new URLSearchParams(location.search).get("w") === key;
    location.replace(location.pathname + (wasOpen ? "" : location.search));
  };

  input.addEventListener("change", () => {
    if (input.files.length) send(chosenFor, [...input.files]);
    input.value = ""; // so that the same file, once mended, can be chosen again
  });

  for (const kind of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(kind, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", kind === "dragover");
      if (kind !== "drop") return;
      send(NEW, [...event.dataTransfer.files]);
    });
  }
})();
