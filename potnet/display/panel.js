// Keeps a slider and its box in step. Gives the call that ends that.
function link(slider, box, stops) {
  const distances = () => stops.map((stop) => Math.abs(stop - box.get("value")));
  const nearest = () => distances().indexOf(Math.min(...distances()));

  function set(control, value) {
    control.set("value", value);
    control.save_changes();
  }

  const slid = () => slider.get("value") === nearest() || set(box, stops[slider.get("value")]);
  const typed = () => slider.get("value") === nearest() || set(slider, nearest());
  // What Python sends is in step already, and only a view's change says which view made it.
  const onSlide = (_model, _value, options) => options?.updated_view && slid();
  slider.on("change:value", onSlide);
  box.on("change:value", typed);
  return () => {
    slider.off("change:value", onSlide);
    box.off("change:value", typed);
  };
}

// A browser drops a comma from a number, so that 0,5 would be 5.
function takeCommaForPoint(event) {
  if (event.target.type !== "number" || !event.data?.includes(",")) return;
  event.preventDefault();
  document.execCommand("insertText", false, event.data.replaceAll(",", "."));
}

// Says why, whenever the panel's result does not belong to its controls. panel.css then fades the result.
export default {
  async render({ model, el }) {
    const ids = Object.keys(model.get("answered"));
    const modelOf = (id) => model.widget_manager.get_model(id);
    const controls = await Promise.all(ids.map(modelOf));
    const unlinks = await Promise.all(
      model.get("sliders").map(async ([slider, box, stops]) => link(await modelOf(slider), await modelOf(box), stops)),
    );
    const isOurs = (event) => el.closest(".potnet-panel")?.contains(event.target);
    const note = el.appendChild(document.createElement("b"));
    const kernel = model.widget_manager.kernel;
    let typing = false; // a text box tells its model nothing until Enter

    const valueOf = (control) => control.get("value") ?? control.get("index");
    const isAnswered = (control) => JSON.stringify(valueOf(control)) === JSON.stringify(model.get("answered")[control.model_id]);

    function reason() {
      if (kernel?.isDisposed || !controls.every((control) => control.comm_live)) return "The kernel has stopped or restarted. Run the notebook again.";
      if (typing) return "Press Enter to redraw.";
      return controls.every(isAnswered) ? "" : "Working…";
    }

    function update() {
      note.textContent = reason() || "Working…"; // hidden, it still keeps its room
      note.className = reason() ? "potnet-note potnet-waiting" : "potnet-note";
    }

    function onEdit(event) {
      // A slider's readout sends no "change", so Enter itself must end the typing.
      if (isOurs(event) && (event.type !== "keydown" || event.key === "Enter")) {
        typing = event.type === "input" && event.target.type !== "checkbox" && event.target.tagName !== "SELECT";
        update();
      }
    }

    const listening = new AbortController();
    for (const type of ["input", "change", "keydown", "focusout"]) {
      document.addEventListener(type, onEdit, { capture: true, signal: listening.signal });
    }
    document.addEventListener("beforeinput", (event) => isOurs(event) && takeCommaForPoint(event), { signal: listening.signal });
    for (const control of controls) control.on("change comm_live_update", update);
    model.on("change:answered", update);
    kernel?.disposed?.connect(update); // a shutdown tells the controls nothing
    update();

    return () => {
      listening.abort();
      kernel?.disposed?.disconnect(update);
      for (const unlink of unlinks) unlink();
      for (const control of controls) control.off("change comm_live_update", update);
    };
  },
};
