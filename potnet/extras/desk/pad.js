
// The pad's canvas and controls. All that they do goes to Python in one queue, and none of it waits for an answer,
// so a lesson has the drawing and the name as they were when it was given, however busy Python is.
const SEND_EVERY_MS = 150;
const FULL = 238; // the width of a control that is as wide as the canvas
const HALF = 117;
const EDGE = 2; // the margin that Jupyter gives each control

function drawingCanvas(model) {
  const canvas = Object.assign(document.createElement("canvas"), { width: 240, height: 240, ariaLabel: "drawing pad" });
  canvas.style.cssText = "display:block; border:1px solid #888; cursor:crosshair; touch-action:none";
  const pen = Object.assign(canvas.getContext("2d"), { lineWidth: 12, lineCap: "round", fillStyle: "white" });
  const wipe = () => pen.fillRect(0, 0, canvas.width, canvas.height);
  let finger = null; // only the first one down draws
  let last = null;
  let sentAt = 0;
  let answered = true; // a slow kernel gets no new stage of a stroke until it has taken the last

  function send() {
    sentAt = performance.now();
    answered = false;
    sendAfterUploads(model, { drawing: canvas.toDataURL().split(",")[1] });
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
  model.on("msg:custom", () => (answered = true));
  wipe();
  return { canvas, wipe };
}

function button(textContent, width, onclick, style = "") {
  const className = `jupyter-widgets jupyter-button widget-button ${style}`;
  return Object.assign(document.createElement("button"), { textContent, className, onclick, style: `width:${width}px` });
}

function render({ model, el }) {
  const { canvas, wipe } = drawingCanvas(model);
  const name = Object.assign(document.createElement("input"), { type: "text", placeholder: "the symbol's name" });
  const nameBox = Object.assign(document.createElement("div"), { className: "jupyter-widgets widget-text", style: `width:${FULL}px` });
  const chooser = fileChooser(false, (files) => files.forEach((file) => {
    wipe();
    upload(model, file);
  }));

  function clear() {
    wipe();
    sendAfterUploads(model, { drawing: "" });
  }

  function teach() {
    sendAfterUploads(model, { teach: name.value });
    name.select(); // the next name replaces it, and another example can keep it
  }

  function takeKeys() {
    if (document.activeElement === name) return;
    name.focus({ preventScroll: true });
    name.select();
  }

  name.style.width = "100%";
  name.addEventListener("keydown", ({ key, isComposing }) => key === "Enter" && !isComposing && teach());
  nameBox.append(name);
  const column = el.appendChild(document.createElement("div"));
  column.style.cssText = `display:flex; flex-wrap:wrap; width:${FULL + 2 * EDGE}px`;
  column.append(canvas, chooser, button("Upload a picture", FULL, () => chooser.click()), button("Clear", FULL, clear), nameBox,
    button("Teach", HALF, teach, "mod-primary"), button("Undo", HALF, () => sendAfterUploads(model, { undo: true })));

  // The box that also holds the answers is Jupyter's, and is not around this yet.
  const waiting = new AbortController();
  function mindThePad({ target }) {
    const pad = el.closest(".potnet-pad");
    if (!pad?.contains(target)) return;
    mindKeys(pad, takeKeys);
    waiting.abort();
  }
  for (const type of ["pointerdown", "focusin"]) document.addEventListener(type, mindThePad, { capture: true, signal: waiting.signal });
  return () => waiting.abort();
}

export default { render };
