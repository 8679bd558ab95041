// The rule for the keyboard. A widget takes it when the reader acts on it, and never when Python answers.
// While it has it, only saving reaches JupyterLab, where a stray x would cut a cell.
const MOVING_ON = ["Tab", "Shift", "Control", "Alt", "Meta"];
const PRESSING = ["Enter", " "];

function mindKeys(root, takeKeys) {
  const withCtrl = (event, key) => event.key === key && (event.ctrlKey || event.metaKey);
  const isForItsControl = ({ target, key }) => MOVING_ON.includes(key)
    || (target.matches("select") && key.startsWith("Arrow"))
    || (target.matches("button, select, summary") && PRESSING.includes(key));

  root.tabIndex = -1;
  root.addEventListener("click", ({ target }) => target.closest("select") || !getSelection().isCollapsed || takeKeys());
  root.addEventListener("change", ({ target }) => target.type === "text" || takeKeys()); // a choice from a menu, or of files
  root.addEventListener("drop", takeKeys);
  root.addEventListener("keydown", (event) => {
    if (withCtrl(event, "s")) return;
    event.stopPropagation();
    if (!isForItsControl(event) && !withCtrl(event, "c")) takeKeys();
  });
}
