// The browser's side of upload.py: offer the chosen files, and send each piece that is asked for.

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function render({ model, el }) {
  const box = add(el, "div", { className: "varlearn-upload" });
  const button = add(box, "button", { type: "button", textContent: "Upload files" });
  const forget = add(box, "button", { type: "button", textContent: "Forget them" });
  const chooser = add(box, "input", { type: "file", multiple: true, hidden: true });
  const bar = add(box, "progress");
  const caption = add(box, "div");
  chooser.accept = ".csv,.tsv,.txt,.xlsx,.xls,.ods,.gz,.zip";
  bar.setAttribute("aria-label", "Share of the upload that has arrived");
  caption.setAttribute("role", "status");

  let chosen = { id: null, files: [] };

  function show({ state, text, share }) {
    box.dataset.state = state;
    forget.hidden = state !== "arrived";
    bar.hidden = state !== "uploading";
    bar.value = share;
    if (caption.textContent !== text) {
      caption.textContent = text; // only when it changes, since a screen reader says it each time
    }
  }

  function showStatus() {
    show(model.get("status"));
  }

  function offer() {
    const files = Array.from(chooser.files);
    chooser.value = ""; // so that the same file can be chosen again
    if (files.length === 0) {
      return;
    }
    chosen = { id: `${Date.now()}-${Math.random()}`, files };
    const text = "Waiting for the kernel. If no cell is running, run this one again.";
    show({ state: "uploading", text, share: 0 });
    const listed = files.map(({ name, size }) => ({ name, size }));
    model.send({ kind: "offer", id: chosen.id, files: listed });
  }

  async function sendPiece({ id, file, start, end }) {
    if (id !== chosen.id) {
      return; // meant for an earlier upload, or for another view of this button
    }
    try {
      const piece = await chosen.files[file].slice(start, end).arrayBuffer();
      model.send({ kind: "piece", id, file, start }, undefined, [piece]);
    } catch {
      model.send({ kind: "unreadable", id });
    }
  }

  button.addEventListener("click", () => chooser.click());
  forget.addEventListener("click", () => model.send({ kind: "forget" }));
  model.on("comm_live_update", () => {
    show({ state: "failed", text: "The kernel has stopped, and any upload is gone. Run this cell again.", share: 0 });
  });
  chooser.addEventListener("change", offer);
  model.on("change:status", showStatus);
  model.on("msg:custom", sendPiece);
  showStatus();

  return () => {
    model.off("change:status", showStatus);
    model.off("msg:custom", sendPiece);
  };
}

export default { render };
