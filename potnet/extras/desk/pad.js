
// A canvas that sends its picture to Python as it is drawn, and is wiped when Python empties `drawing`.
const SEND_EVERY_MS = 150;

function drawingCanvas(model) {
  const canvas = Object.assign(document.createElement("canvas"), { width: 240, height: 240, ariaLabel: "drawing pad" });
  canvas.style.cssText = "display:block; border:1px solid #888; cursor:crosshair; touch-action:none";
  const pen = Object.assign(canvas.getContext("2d"), { lineWidth: 12, lineCap: "round", fillStyle: "white" });
  const wipe = () => pen.fillRect(0, 0, canvas.width, canvas.height);
  let finger = null; // only the first one down draws
  let last = null;
  let sentAt = 0;
  let answered = true; // a slow kernel gets no new stage of a stroke until it has taken the last

  // As a message, which keeps its place in the queue. Jupyter would hold back a change of state, and let a click pass it.
  function send() {
    sentAt = performance.now();
    answered = false;
    model.send({ drawing: canvas.toDataURL().split(",")[1] });
  }

  function drawTo(event) {
    pen.beginPath();
    pen.moveTo(...last);
    last = [event.offsetX + 0.01, event.offsetY];
    pen.lineTo(...last);
    pen.stroke();
    if (answered && performance.now() - sentAt > SEND_EVERY_MS) send();
  }

  canvas.onpointerdown = (event) => {
    if (finger !== null) return;
    finger = event.pointerId;
    canvas.setPointerCapture(finger);
    last = [event.offsetX, event.offsetY];
    drawTo(event);
  };
  canvas.onpointermove = (event) => event.pointerId === finger && drawTo(event);
  canvas.onpointerup = canvas.onpointercancel = (event) => {
    if (event.pointerId !== finger) return;
    finger = null;
    send();
  };
  model.on("change:drawing", () => {
    answered = true;
    if (!model.get("drawing")) wipe();
  });
  wipe();
  return canvas;
}

function uploadButton(model) {
  const input = fileChooser(false, (files) => files.forEach((file) => upload(model, file)));
  const button = Object.assign(document.createElement("button"), { textContent: "Upload a picture" });
  button.className = "jupyter-widgets jupyter-button widget-button";
  button.style.cssText = "width:238px; margin-top:4px";
  button.onclick = () => input.click();
  return [input, button];
}

// The pad's other controls are Jupyter's, which know nothing of double clicks, and send Enter before the name.
// They are drawn after the canvas, so their events are heard on the document.
function mindControls(el, signal) {
  const own = (kind) => el.closest(".potnet-pad")?.querySelector(kind);
  const listen = (type, act) =>
    document.addEventListener(type, (event) => el.closest(".potnet-pad")?.contains(event.target) && act(event), { capture: true, signal });

  function takeKeys() {
    const name = own("input[type=text]");
    if (document.activeElement === name) return;
    name.focus({ preventScroll: true });
    name.select();
  }

  for (const type of ["pointerdown", "focusin"]) {
    listen(type, () => {
      const root = el.closest(".potnet-pad");
      root.tabIndex = -1;
      root.dataset.lmSuppressShortcuts = "true"; // or Jupyter takes the keys
    });
  }
  listen("click", (event) => event.detail > 1 && event.target === own(".potnet-undo") && event.stopPropagation());
  listen("pointerup", (event) => event.pointerType !== "touch" && event.target.tagName === "CANVAS" && takeKeys());
  listen("keydown", ({ target, key, isComposing, ctrlKey, metaKey }) => {
    if (key.length === 1 && key !== " " && !ctrlKey && !metaKey) takeKeys();
    if (key !== "Enter" || isComposing || target !== own("input[type=text]")) return;
    target.dispatchEvent(new Event("change", { bubbles: true }));
    own(".potnet-teach").click();
  });
}

function render({ model, el }) {
  const listening = new AbortController();
  el.append(drawingCanvas(model), ...uploadButton(model));
  mindControls(el, listening.signal);
  return () => listening.abort();
}

export default { render };
