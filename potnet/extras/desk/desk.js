
// What the desk does with clicks and keys. Every change is a step that it sends to Python, which answers with a view.
const ZOOM_STEP = 1.5;
const MOST_ZOOM = 12;
const CUT_STEP = 0.05; // of the box, for each press of an arrow
const SILENT_MS = 4000; // Python says at once that it has a message, unless it is busy or gone
const SILENT = "Python has not answered. If the kernel was restarted, choose Run > Run All Cells. If other cells are running, wait.";
const NO_FILE = "That is a link or some text, and no file. Save the picture first, and drop its file.";
const KEYS = `Enter: give the name, and go on · Shift+Enter: pass · arrows: move, after Enter from the symbol just named ·
  Page Up, Page Down: change page · Shift+↓: split ·
  Shift+→, Shift+← or Shift+click: join · Shift+↑: space · Delete: dirt · Ctrl+Z: undo · Alt+↑, Alt+↓: zoom`;

function overlap(a, b) {
  const area = ([left, top, right, bottom]) => Math.max(right - left, 0) * Math.max(bottom - top, 0);
  const shared = area(a.map((side, place) => (place < 2 ? Math.max : Math.min)(side, b[place])));
  return shared / (area(a) + area(b) - shared);
}

function best(items, score) {
  return items.reduce((leader, item) => (leader && score(leader) >= score(item) ? leader : item), null);
}

function save({ download }, buffers) {
  if (download) make("a", { href: URL.createObjectURL(new Blob(buffers)), download }).click();
}

function render({ model, el }) {
  let marks = [];
  let starts = {};
  let turnsOf = new Map(); // by the page's name
  let chosen = null;
  let zoom = 1;
  let waiting = 0; // answers that Python still owes
  let wantsDownload = false; // this view does, and no other of the same desk
  let lastNamed = null; // until another is chosen: the desk moves on by itself, but the arrows go on from here
  let cut = null; // while a split is being aimed: its share of the way `across` or `down`
  let silence = null; // a timer
  const inLine = []; // keys and clicks that came while Python was working, as { label, action }
  const urls = new Map();

  // A double click is one click, since the second would change or remove something else. Other tools `repeat`.
  const button = (text, action, repeat) => make("button", { onclick: ({ detail }) => (repeat || detail < 2) && action() }, text);
  const tool = (text, action, repeat) => button(text, () => inTurn(text.textContent ?? text, action), repeat);
  const pages = make("div", { className: "pages" });
  const text = make("div", { className: "text" });
  const members = make("div", { className: "members" });
  const classes = make("div", { className: "classes" });
  const counts = make("div", { className: "counts" });
  const status = make("div", { className: "status", role: "status" });
  const problems = make("div", { className: "problems", role: "alert" });
  const name = make("input", { ariaLabel: "name of the chosen symbol", autocomplete: "off", spellcheck: false });
  const typedAhead = make("div", { className: "ahead" });
  const offer = make("div", { className: "offer" });
  const preview = make("img", { className: "preview", alt: "the page that is being read", hidden: true });
  const knife = make("div", { className: "knife" });
  const outline = make("div", { className: "outline" }, knife);
  const closeUp = make("div", { className: "close-up" }, outline);
  const start = make("select", { onchange: () => inTurn(start.value, send.bind(null, starts[start.value])) });
  const chooser = fileChooser(true, add);
  const download = (text, what) => button(text, () => inTurn(text, () => {
    wantsDownload = true;
    send({ do: "download", what });
  }));
  const downloadCells = make("span", { className: "downloads" }, download("table's cells", "cells"), download("table's doubts", "doubts"));
  const toolbar = make("div", { className: "bar" }, chooser, button("Add photos", () => chooser.click()),
    make("label", {}, "Start from ", start), tool("Undo", undo, true),
    tool("Zoom in", () => magnify(1), true), tool("Zoom out", () => magnify(-1), true),
    make("span", { className: "downloads" }, "Download the ", download("text", "text"), downloadCells,
      download("list of symbols", "table"), download("model", "model")));
  const nameButton = button("Name", () => pressed("Enter"));
  const edits = make("div", { className: "bar" }, name, nameButton, tool("Pass", pass, true), tool("Split", aim),
    tool("Join next", () => join(1)), tool("Space", space), tool("Dirt", dirt));
  const bench = make("div", { className: "bench" }, closeUp, make("div", {}, edits, status, typedAhead, counts, classes));
  const root = make("div", { className: "potnet-desk mathjax_ignore" }, toolbar, problems, offer,
    make("div", { className: "panes" }, pages, text, preview), bench, members,
    make("details", {}, make("summary", {}, "Keys"), make("small", {}, KEYS)));
  const drawText = textDrawer(text, clicked);
  const drawPages = pageDrawer(pages, clicked, (page) => [
    tool("Turn", () => send({ do: "turn", sheet: page.name, turns: (turnsOf.get(page.name) + 1) % 4 }), true),
    tool("Remove", () => send({ do: "remove", sheet: page.name })),
  ]);

  // Python answers each step and each file once.
  function wait(more) {
    waiting = Math.max(waiting + more, 0);
    root.ariaBusy = String(waiting > 0);
    if (more < 0) return;
    status.textContent = "Working…";
    problems.textContent = "";
    silence ??= setTimeout(() => (status.textContent = SILENT), SILENT_MS);
  }

  function send(message) {
    if (message.do !== "name") lastNamed = null;
    wait(1);
    try {
      model.send(message);
    } catch {
      status.textContent = SILENT;
    }
  }

  // Everything that the reader does takes its turn here, so the same keys give the same result at any speed.
  function inTurn(label, action) {
    inLine.push({ label, action });
    goOn();
  }

  function goOn() {
    while (inLine.length && !waiting) inLine.shift().action();
    const labels = inLine.flatMap(({ label }) => [make("kbd", {}, make("bdi", {}, label)), " "]);
    typedAhead.replaceChildren(...(labels.length ? ["Waiting their turn: ", ...labels, "Escape drops them."] : []));
    name.placeholder = whatEnterDoes();
  }

  function whatEnterDoes() {
    if (waiting) return "Enter waits its turn";
    if (cut) return "Enter splits";
    return guess() ? `Enter keeps ${guess()}` : "its name; Enter passes";
  }

  function guess() {
    return chosen?.kept && chosen.says === chosen.best_guess ? chosen.says : "";
  }

  function onChosen(what, more = {}) {
    if (chosen) send({ do: what, sheet: chosen.sheet, box: chosen.box, ...more });
  }

  function add(files) {
    if (!files.length) return problems.replaceChildren(make("p", {}, NO_FILE));
    wait(files.length);
    files.sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true })).forEach((file) => upload(model, file));
  }

  function give(typed) {
    if (cut && !typed) return onChosen("split", cut);
    const label = typed || guess();
    if (!label) return pass();
    lastNamed = chosen;
    onChosen("name", { label });
  }

  function pass() { onChosen("next", { mark: chosen?.index }); }
  function dirt() { onChosen("dirt"); }
  function space() { onChosen("space", { space: !chosen?.spaced }); }
  function undo() { send({ do: "undo" }); }

  function neighbour(way) {
    return (way > 0 ? marks.slice(chosen.index + 1) : marks.slice(0, chosen.index).reverse()).find((mark) => mark.kept);
  }

  function join(way, other = neighbour(way)) {
    if (other?.sheet === chosen.sheet && other !== chosen && !(way && chosen.kept && other.row !== chosen.row)) {
      onChosen("join", { other: other.box });
    } else status.textContent = "There is no neighbour to join. Shift+click any other box on the same page.";
  }

  function aim(along = "across", by = 0) {
    const share = Math.min(Math.max((cut?.[along] || 0.5) + by * CUT_STEP, CUT_STEP), 1 - CUT_STEP);
    cut = { across: 0, down: 0, [along]: share };
    knife.className = `knife ${along}`;
    knife.style.cssText = `${along === "across" ? "left" : "top"}: ${percent(share)}`;
    status.textContent = "Aim with the arrows and press Enter, or click in the close-up. Escape gives up.";
  }

  closeUp.onclick = (event) => {
    const box = outline.getBoundingClientRect();
    const across = (event.clientX - box.left) / box.width;
    const down = (event.clientY - box.top) / box.height;
    const share = cut?.across ? across : down;
    const where = { across: 0, down: 0, [cut?.across ? "across" : "down"]: share };
    if (cut && !waiting && share > 0 && share < 1) inTurn("split", () => onChosen("split", where));
  };

  function magnify(way) {
    zoom = Math.min(Math.max(zoom * ZOOM_STEP ** way, 1), MOST_ZOOM);
    pages.style.setProperty("--zoom", percent(zoom));
    reveal(pages, chosen?.element);
  }

  // Each answer brings new marks, so one that was kept from before is found again by its box.
  function again(old) {
    return best(marks.filter((mark) => mark.sheet === old?.sheet), (mark) => overlap(mark.box, old.box));
  }

  function clicked(mark, { shiftKey }) {
    inTurn("click", () => (shiftKey && chosen ? join(0, again(mark)) : choose(again(mark))));
  }

  function step(move) {
    choose(again(lastNamed));
    move();
  }

  function choose(mark) {
    if (!mark) return;
    for (const element of root.querySelectorAll(".chosen")) element.classList.remove("chosen");
    chosen = mark;
    lastNamed = null;
    cut = null;
    knife.className = "knife";
    for (const element of [mark.element, mark.letter]) element?.classList.add("chosen");
    placed(outline, ...crop(closeUp, mark, CLOSE_UP, 2 * MARGIN));
    closeUp.title = mark.kept ? `best guess ${mark.best_guess}, likeness ${mark.likeness}` : "passed over";
    drawClass(members, marks, mark, clicked);
    reveal(pages, mark.element);
    reveal(text, mark.letter);
  }

  function toRow(way) {
    const middle = ({ at }) => [at.x + at.width / 2, at.y + at.height / 2];
    const [x, y] = middle(chosen);
    const beyond = marks.filter((mark) => mark.kept && mark.page === chosen.page && way * (middle(mark)[1] - y) > 0
      && (!chosen.kept || mark.row !== chosen.row));
    if (beyond.length) choose(best(beyond, (mark) => -Math.hypot(middle(mark)[0] - x, 2 * (middle(mark)[1] - y))));
    else toPage(way);
  }

  function toPage(way) {
    choose(marks.find((mark) => mark.page.index === chosen.page.index + way && mark.kept));
  }

  const always = { "Shift+Enter": pass, "Alt+ArrowUp": () => magnify(1), "Alt+ArrowDown": () => magnify(-1) };
  const aiming = {
    ArrowLeft: () => aim("across", -1), ArrowRight: () => aim("across", 1),
    ArrowUp: () => aim("down", -1), ArrowDown: () => aim("down", 1),
    Escape: () => {
      choose(chosen);
      status.textContent = "";
    },
  };
  const untyped = {
    ArrowLeft: () => step(() => choose(marks[chosen.index - 1])), ArrowRight: () => step(() => choose(marks[chosen.index + 1])),
    ArrowUp: () => step(() => toRow(-1)), ArrowDown: () => step(() => toRow(1)), PageUp: () => toPage(-1), PageDown: () => toPage(1),
    "Shift+ArrowLeft": () => join(-1), "Shift+ArrowRight": () => join(1), "Shift+ArrowDown": aim, "Shift+ArrowUp": space,
    Delete: dirt, "Ctrl+Backspace": dirt, Escape: () => {},
  };

  // Enter takes the name out of the box at once. What any other key means is settled when its turn comes.
  function pressed(key) {
    const typed = key === "Enter" ? name.value.trim() : "";
    if (key === "Enter") name.value = "";
    inTurn(typed || key.replace("Arrow", ""), () => {
      const keys = { ...always, ...untyped, ...(cut ? aiming : {}), Enter: () => give(typed) };
      if (key === "Ctrl+z") undo();
      else if (chosen) keys[key]();
    });
  }

  // Whatever was last clicked or tabbed to, typing goes to the name's box. An empty desk hides that.
  function takeKeys() {
    (root.classList.contains("empty") ? root : name).focus({ preventScroll: true });
  }

  mindKeys(root, takeKeys);
  root.onkeydown = (event) => {
    const inName = document.activeElement === name;
    const held = { Ctrl: event.ctrlKey || event.metaKey, Alt: event.altKey, Shift: event.shiftKey };
    const key = [...Object.keys(held).filter((one) => held[one]), event.key].join("+");
    const typing = inName && name.value !== "";
    const inBox = inName && (key === "Enter" || key in always || (key in untyped && !typing));
    if (!(inBox || (key === "Ctrl+z" && !typing)) || event.isComposing) return;
    event.preventDefault();
    if (event.repeat && !key.startsWith("Arrow")) return;
    if (key === "Escape") inLine.length = 0;
    pressed(key);
  };
  root.ondragover = (event) => {
    event.preventDefault();
    event.stopPropagation();
  };
  root.ondrop = (event) => {
    root.ondragover(event);
    add([...event.dataTransfer.files]);
  };

  function show(view, pictures) {
    view.pictures.forEach((id, place) => urls.has(id) || urls.set(id, URL.createObjectURL(new Blob([pictures[place]]))));
    const byName = new Map(view.pages.map((page, index) => [page.name, upright({ ...page, index, url: urls.get(page.picture) })]));
    marks = JSON.parse(view.marks).map((mark, index) => {
      const page = byName.get(mark.sheet);
      return { ...mark, index, page, at: page.place(mark.box) };
    });
    starts = view.starts;
    turnsOf = new Map(view.pages.map((page) => [page.name, page.turns]));
    start.replaceChildren(...Object.keys(starts).map((one) => make("option", { value: one, selected: one === view.start }, one)));
    drawPages([...byName.values()], marks);
    drawText(marks, view.skipped);

    const count = (kind) => marks.filter((mark) => kindOf(mark) === kind).length;
    counts.textContent = `Symbols: ${marks.length - count("dirt")}. Named ✓: ${count("named")}.`
      + ` In doubt ? (dashed): ${count("doubt")}. Passed over (dotted): ${count("dirt")}.`;
    const sizes = new Map();
    for (const mark of marks) if (mark.kept) sizes.set(mark.says, (sizes.get(mark.says) ?? 0) + 1);
    classes.replaceChildren(...[...sizes.keys()].sort().map((says) => {
      const chip = tool(make("bdi", {}, says), () => choose(marks.find((mark) => mark.says === says)));
      chip.append(make("sub", {}, sizes.get(says)));
      return chip;
    }));
    const named = lastNamed;
    const focus = view.focus?.box && view.focus.sheet ? view.focus : chosen;
    chosen = null;
    choose(again(focus) ?? marks[0]);
    lastNamed = named;
    downloadCells.hidden = !view.has_cells;
    problems.append(...view.notices.map((notice) => make("p", {}, notice)));
    const instead = view.offer && tool("Start from no model", () => send(view.offer));
    offer.replaceChildren(...(instead ? ["Much of a page is unlike this model. Is it in another script? ", instead] : []));
    root.classList.toggle("empty", !marks.length);
    status.textContent = waiting ? `${view.said} Working…` : view.said;
  }

  function showPreview(picture) {
    URL.revokeObjectURL(preview.src);
    preview.hidden = !picture;
    if (picture) preview.src = URL.createObjectURL(new Blob([picture]));
  }

  function answered(message, buffers) {
    clearTimeout(silence);
    silence = null;
    if (message.notice) return problems.append(make("p", {}, message.notice));
    if (message.working !== undefined) {
      if (message.extra) waiting++; // one more answer than usual will come
      if (waiting) status.textContent = message.working || "Working…";
      if (waiting && message.working) showPreview(buffers[0]);
      return;
    }
    showPreview(null);
    wait(-1);
    status.textContent = "";
    const hadKeys = root.contains(document.activeElement);
    if (message.pages) show(message, buffers);
    else if (message.problem !== undefined) {
      const dropped = inLine.splice(0).map(({ label }) => label); // they were meant to follow a step that failed
      problems.append(make("p", {}, message.problem + (dropped.length ? ` Not done: ${dropped.join(", ")}.` : "")));
    }
    if (hadKeys && !root.contains(document.activeElement)) takeKeys(); // its control has been drawn anew
    if (waiting) return;
    if (wantsDownload) save(message, buffers);
    wantsDownload = false;
    goOn();
  }

  model.on("msg:custom", answered);
  root.classList.add("empty");
  el.append(root);
  send({ do: "open" });
  return () => {
    model.off("msg:custom", answered);
    clearTimeout(silence);
    urls.forEach((url) => URL.revokeObjectURL(url));
  };
}

export default { render };
