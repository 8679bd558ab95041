
// What the desk does with clicks and keys. Every change is a step that it sends to Python, which answers with a view.
const ZOOM_STEP = 1.5;
const MOST_ZOOM = 12;
const CUT_STEP = 0.05; // of the box, for each press of an arrow
const SEEN_MS = 400; // a symbol has been seen once it has been shown for this long
const SILENT_MS = 4000; // Python says at once that it has a message, unless it is busy or gone
const SILENT = "Python has not answered. If the kernel was restarted, run this cell again. If other cells are running, wait.";
const KEYS = `Enter: give the name, and go on · Shift+Enter: pass · arrows, Page Up, Page Down: move · Shift+↓: split ·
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
  let chosen = null;
  let zoom = 1;
  let waiting = 0; // answers that Python still owes
  let onAnswer = null; // what this view, and no other of the same desk, does with the next answer
  let settled = null; // what was chosen at the last step or answer; anything else is the reader's own choice since
  let cut = null; // while a split is being aimed: its share of the way `across` or `down`
  let shownAt = 0; // when the desk last moved on by itself
  let typedBlind = false; // whether the name in the box was begun before its symbol was shown
  let silence = null; // a timer
  const ahead = []; // names that were entered before their symbols were shown
  const urls = new Map();

  const button = (text, onclick) => make("button", { onclick }, text);
  const tool = (text, action) => button(text, () => {
    action();
    name.focus({ preventScroll: true });
  });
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
  const start = make("select", { onchange: () => send(starts[start.value]) });
  const chooser = fileChooser(true, add);
  const download = (what) => button(what, () => {
    onAnswer = save;
    send({ do: "download", what });
  });
  const toolbar = make("div", { className: "bar" }, chooser, button("Add photos", () => chooser.click()),
    make("label", {}, "Start from ", start), tool("Undo", undo),
    tool("Zoom in", () => magnify(1)), tool("Zoom out", () => magnify(-1)),
    make("span", { className: "downloads" }, "Download the ", ...["text", "table", "model"].map(download)));
  const edits = make("div", { className: "bar" }, name, tool("Name", give), tool("Pass", pass), tool("Split", aim),
    tool("Join next", () => join(1)), tool("Space", space), tool("Dirt", dirt));
  const bench = make("div", { className: "bench" }, closeUp, make("div", {}, edits, status, typedAhead, counts, classes));
  const root = make("div", { className: "potnet-desk mathjax_ignore", tabIndex: -1 }, toolbar, problems, offer,
    make("div", { className: "panes" }, pages, text, preview), bench, members,
    make("details", {}, make("summary", {}, "Keys"), make("small", {}, KEYS)));
  root.dataset.lmSuppressShortcuts = "true"; // or Jupyter takes the keys
  const drawText = textDrawer(text, clicked);
  const drawPages = pageDrawer(pages, clicked, (page) => [
    tool("Turn", () => send({ do: "turn", sheet: page.name, turns: (page.turns + 1) % 4 })),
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
    wait(1);
    settled = chosen;
    try {
      model.send(message);
    } catch {
      status.textContent = SILENT;
    }
  }

  // Until the last step is answered, the reader knows which symbol is next only by choosing it.
  const isBlind = () => waiting > 0 && chosen === settled;

  function onChosen(what, more = {}) {
    if (!chosen) return false;
    if (isBlind()) {
      status.textContent = "Working… Press that key again when the next symbol is shown.";
      return false;
    }
    send({ do: what, sheet: chosen.sheet, box: chosen.box, ...more });
    return true;
  }

  function add(files) {
    wait(files.length);
    settled = chosen;
    onAnswer = () => name.focus({ preventScroll: true });
    files.sort((a, b) => a.name.localeCompare(b.name, undefined, { numeric: true })).forEach((file) => upload(model, file));
  }

  // A name that was typed for a symbol not yet seen waits in line, until Enter gives it to one that has been.
  function give() {
    if (cut) return onChosen("split", cut);
    const typed = name.value.trim();
    const isUnseen = isBlind() || ((typedBlind || ahead.length > 0) && performance.now() - shownAt < SEEN_MS);
    if (typed && isUnseen) {
      ahead.push(typed);
      name.value = "";
    } else if (!isUnseen || isBlind()) {
      const guess = chosen?.kept && chosen.says === chosen.best_guess ? chosen.says : "";
      const label = typed || ahead[0] || guess;
      if (!label) pass();
      else if (onChosen("name", { label })) {
        if (!typed) ahead.shift();
        name.value = "";
      }
    }
    showAhead();
  }

  function showAhead() {
    const names = ahead.flatMap((one) => [make("kbd", {}, make("bdi", {}, one)), " "]);
    const advice = "Enter gives the first to this symbol, and Escape drops them.";
    typedAhead.replaceChildren(...(ahead.length ? ["Typed ahead: ", ...names, advice] : []));
  }

  function dropAhead() {
    ahead.length = 0;
    showAhead();
  }

  name.onbeforeinput = () => {
    if (name.value === "") typedBlind = isBlind();
  };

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
    if (cut && share > 0 && share < 1) onChosen("split", { across: 0, down: 0, [cut.across ? "across" : "down"]: share });
    name.focus({ preventScroll: true });
  };

  function magnify(way) {
    zoom = Math.min(Math.max(zoom * ZOOM_STEP ** way, 1), MOST_ZOOM);
    pages.style.setProperty("--zoom", percent(zoom));
    reveal(pages, chosen?.element);
  }

  function clicked(mark, event) {
    if (event.shiftKey && chosen) join(0, mark);
    else choose(mark);
    name.focus({ preventScroll: true });
  }

  function choose(mark) {
    if (!mark) return;
    for (const element of root.querySelectorAll(".chosen")) element.classList.remove("chosen");
    chosen = mark;
    cut = null;
    knife.className = "knife";
    for (const element of [mark.element, mark.letter]) element?.classList.add("chosen");
    placed(outline, ...crop(closeUp, mark, CLOSE_UP, 2 * MARGIN));
    name.placeholder = mark.kept && mark.says === mark.best_guess ? `Enter keeps ${mark.says}` : "type its name";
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

  const always = { Enter: give, "Shift+Enter": pass, "Alt+ArrowUp": () => magnify(1), "Alt+ArrowDown": () => magnify(-1) };
  const aiming = {
    ArrowLeft: () => aim("across", -1), ArrowRight: () => aim("across", 1),
    ArrowUp: () => aim("down", -1), ArrowDown: () => aim("down", 1),
    Escape: () => {
      choose(chosen);
      status.textContent = "";
    },
  };
  const untyped = {
    ArrowLeft: () => choose(marks[chosen.index - 1]), ArrowRight: () => choose(marks[chosen.index + 1]),
    ArrowUp: () => toRow(-1), ArrowDown: () => toRow(1), PageUp: () => toPage(-1), PageDown: () => toPage(1),
    "Shift+ArrowLeft": () => join(-1), "Shift+ArrowRight": () => join(1), "Shift+ArrowDown": aim, "Shift+ArrowUp": space,
    Delete: dirt, "Ctrl+Backspace": dirt, Escape: dropAhead,
  };
  root.onkeydown = (event) => {
    const held = { Ctrl: event.ctrlKey || event.metaKey, Alt: event.altKey, Shift: event.shiftKey };
    const key = [...Object.keys(held).filter((one) => held[one]), event.key].join("+");
    const typing = event.target === name && name.value !== "";
    const ours = event.target === name && chosen && { ...always, ...(typing ? {} : untyped), ...(cut ? aiming : {}) };
    const action = key === "Ctrl+z" && !typing ? undo : ours?.[key];
    if (!action || event.isComposing || (event.repeat && !key.startsWith("Arrow"))) return;
    event.preventDefault();
    event.stopPropagation();
    action();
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
    const free = chosen === settled && !waiting; // a name must not land on another symbol than it was typed for
    const focus = free && view.focus?.box && view.focus.sheet ? view.focus : chosen;
    const own = chosen !== settled && waiting;
    chosen = null;
    choose(best(marks.filter((mark) => mark.sheet === focus?.sheet), (mark) => overlap(mark.box, focus.box)) ?? marks[0]);
    settled = own ? null : chosen;
    if (free) shownAt = performance.now();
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
    if (message.pages) show(message, buffers);
    else if (message.problem !== undefined) problems.append(make("p", {}, message.problem));
    if (waiting) return;
    onAnswer?.(message, buffers);
    onAnswer = null;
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
