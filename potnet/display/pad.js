// A canvas that sends its picture to Python as it is drawn, and is wiped when Python empties `drawing`.
function render({ model, el }) {
  const canvas = Object.assign(document.createElement("canvas"), { width: 240, height: 240, ariaLabel: "drawing pad" });
  canvas.style.cssText = "border:1px solid #888; cursor:crosshair; touch-action:none";
  el.append(canvas);
  const pen = Object.assign(canvas.getContext("2d"), { lineWidth: 12, lineCap: "round", fillStyle: "white" });
  const wipe = () => pen.fillRect(0, 0, canvas.width, canvas.height);
  let last = null;
  let sentAt = 0;

  function send() {
    sentAt = performance.now();
    model.set("drawing", canvas.toDataURL().split(",")[1]);
    model.save_changes();
  }

  function drawTo(event) {
    pen.beginPath();
    pen.moveTo(...last);
    last = [event.offsetX + 0.01, event.offsetY];
    pen.lineTo(...last);
    pen.stroke();
    if (performance.now() - sentAt > 150) send();
  }

  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    last = [event.offsetX, event.offsetY];
    drawTo(event);
  };
  canvas.onpointermove = (event) => last && drawTo(event);
  canvas.onpointerup = canvas.onpointercancel = () => {
    if (last) send();
    last = null;
  };
  model.on("change:drawing", () => model.get("drawing") || wipe());
  wipe();
}

export default { render };
