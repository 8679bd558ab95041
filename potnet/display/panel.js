// Says why, whenever the panel's result does not belong to its controls. panel.css then fades the result.
export default {
  async render({ model, el }) {
    const ids = Object.keys(model.get("answered"));
    const controls = await Promise.all(ids.map((id) => model.widget_manager.get_model(id)));
    const note = el.appendChild(document.createElement("b"));
    let typing = false; // a text box tells its model nothing until Enter

    const valueOf = (control) => control.get("value") ?? control.get("index");
    const isAnswered = (control) => JSON.stringify(valueOf(control)) === JSON.stringify(model.get("answered")[control.model_id]);

    function reason() {
      if (!controls.every((control) => control.comm_live)) return "The kernel has stopped or restarted. Run the notebook again.";
      if (typing) return "Press Enter to redraw.";
      return controls.every(isAnswered) ? "" : "Working…";
    }

    function update() {
      note.textContent = reason() || "Working…"; // hidden, it still keeps its room
      note.className = reason() ? "potnet-note potnet-waiting" : "potnet-note";
    }

    function onEdit(event) {
      const isOurs = el.closest(".potnet-panel")?.contains(event.target);
      // A slider's readout sends no "change", so Enter itself must end the typing.
      if (isOurs && (event.type !== "keydown" || event.key === "Enter")) {
        typing = event.type === "input" && event.target.type !== "checkbox" && event.target.tagName !== "SELECT";
        update();
      }
    }

    const listening = new AbortController();
    for (const type of ["input", "change", "keydown", "focusout"]) {
      document.addEventListener(type, onEdit, { capture: true, signal: listening.signal });
    }
    for (const control of controls) control.on("change comm_live_update", update);
    model.on("change:answered", update);
    update();

    return () => {
      listening.abort();
      for (const control of controls) control.off("change comm_live_update", update);
    };
  },
};
