// Says "Working…" while the panel's controls differ from those that Python last answered to. panel.css then fades the result.
export default {
  async render({ model, el }) {
    const ids = Object.keys(model.get("answered"));
    const controls = await Promise.all(ids.map((id) => model.widget_manager.get_model(id)));
    const note = el.appendChild(document.createElement("b"));
    let typing = false; // a text box tells its model nothing until Enter

    const valueOf = (control) => control.get("value") ?? control.get("index");
    const isAnswered = (control) => JSON.stringify(valueOf(control)) === JSON.stringify(model.get("answered")[control.model_id]);

    function update() {
      note.textContent = typing ? "Press Enter to redraw." : "Working…";
      note.className = typing || !controls.every(isAnswered) ? "potnet-note potnet-waiting" : "potnet-note";
    }

    function onEdit(event) {
      if (el.closest(".potnet-panel")?.contains(event.target)) {
        typing = event.type === "input" && event.target.type !== "checkbox" && event.target.tagName !== "SELECT";
        update();
      }
    }

    const listening = new AbortController();
    for (const type of ["input", "change", "focusout"]) {
      document.addEventListener(type, onEdit, { capture: true, signal: listening.signal });
    }
    for (const control of controls) control.on("change", update);
    model.on("change:answered", update);
    update();

    return () => {
      listening.abort();
      for (const control of controls) control.off("change", update);
    };
  },
};
