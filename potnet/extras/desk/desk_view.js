
// What the desk shows. Names and file names enter the page only as text.
const MOST_MEMBERS = 100; // of a class, side by side
const TILE = 44; // pixels
const CLOSE_UP = 112; // pixels
const MARGIN = 0.12; // of a symbol's size, shown around it

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

const keyOf = (mark) => `${mark.box} ${mark.sheet}`;
const kindOf = (mark) => (!mark.kept ? "dirt" : mark.named ? "named" : mark.doubt ? "doubt" : "read");
const tagOf = (mark) => (!mark.kept ? "" : mark.says + (mark.named ? "✓" : mark.doubt && mark.says !== "?" ? "?" : ""));
const percent = (share) => `${100 * share}%`;
const update = (element, name, value) => element[name] !== value && (element[name] = value);

// As replaceChildren, but the children that stay are not touched.
function arrange(parent, children) {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove();
  children.forEach((child, place) => parent.children[place] === child || parent.insertBefore(child, parent.children[place] ?? null));
}

// Gives a page its upright `size`, and a way to find a box of the photo on it.
function upright(page) {
  page.size = page.turns % 2 ? [page.frame[1], page.frame[0]] : page.frame;
  page.place = (box) => {
    let [left, top, right, bottom] = box;
    let [width, height] = page.frame;
    for (let turn = 0; turn < page.turns; turn++) {
      [left, top, right, bottom] = [top, width - right, bottom, width - left];
      [width, height] = [height, width];
    }
    return { x: left, y: top, width: right - left, height: bottom - top };
  };
  return page;
}

function placed(element, { x, y, width, height }, [across, down]) {
  const left = percent(x / across);
  const top = percent(y / down);
  Object.assign(element.style, { left, top, width: percent(width / across), height: percent(height / down) });
  return element;
}

// Shows a square of the photo around one symbol, and returns where the symbol lies in it.
function crop(element, mark, pixels, margin = MARGIN) {
  const { x, y, width, height } = mark.at;
  const side = Math.max(width, height, 12) * (1 + 2 * margin);
  const inset = { x: (side - width) / 2, y: (side - height) / 2, width, height };
  const scale = pixels / side;
  Object.assign(element.style, {
    width: `${pixels}px`,
    height: `${pixels}px`,
    backgroundImage: `url(${mark.page.url})`,
    backgroundSize: mark.page.size.map((length) => `${length * scale}px`).join(" "),
    backgroundPosition: `${(inset.x - x) * scale}px ${(inset.y - y) * scale}px`,
  });
  return [inset, [side, side]];
}

function emptySheet(page, tools) {
  const photo = make("div", { className: "photo" }, make("img", { src: page.url, alt: page.name, draggable: false }));
  photo.style.aspectRatio = page.size.join("/");
  const title = make("header", {}, make("bdi", {}, page.name), make("i", {}, page.note), ...tools);
  return { element: make("section", {}, title, photo), photo, boxes: new Map() };
}

// Thousands of boxes are slow to make, so each page and each box keeps its element for as long as it lasts.
function pageDrawer(pane, onClick, tools) {
  let sheets = new Map();
  return (pages, marks) => {
    const earlier = sheets;
    sheets = new Map();
    for (const page of pages) {
      const id = `${page.picture} ${page.name} ${page.note}`;
      page.sheet = earlier.get(id) ?? emptySheet(page, tools(page));
      page.stale = page.sheet.boxes;
      page.sheet.boxes = new Map();
      sheets.set(id, page.sheet);
    }
    for (const mark of marks) {
      const { sheet, stale, size } = mark.page;
      const box = stale.get(keyOf(mark)) ?? sheet.photo.appendChild(placed(make("div", {}, make("bdi")), mark.at, size));
      stale.delete(keyOf(mark));
      sheet.boxes.set(keyOf(mark) + (sheet.boxes.has(keyOf(mark)) ? mark.index : ""), box);
      mark.element = box;
      update(box, "className", `box ${kindOf(mark)}${mark.changed ? " changed" : ""}`);
      update(box.firstChild, "textContent", tagOf(mark));
      box.onclick = (event) => onClick(mark, event);
    }
    for (const page of pages) page.stale.forEach((box) => box.remove());
    arrange(pane, pages.map((page) => page.sheet.element));
  };
}

// Likewise, only the lines that have changed are made anew.
function textDrawer(pane, onClick) {
  let lines = new Map();
  return (marks, skipped) => {
    const earlier = lines;
    const wanted = [];
    lines = new Map();
    for (const [sheet, own] of Map.groupBy(marks.filter((mark) => mark.kept), (mark) => mark.sheet)) {
      wanted.push(make("header", {}, make("bdi", {}, sheet)));
      for (const [number, row] of Map.groupBy(own, (mark) => mark.row)) {
        const id = JSON.stringify([sheet, number, row.map((mark) => [mark.spaced, mark.says, kindOf(mark)])]);
        const letters = () => row.flatMap((mark) => [mark.spaced ? " " : "", make("bdi", { className: kindOf(mark) }, mark.says)]);
        const line = earlier.get(id) ?? make("p", {}, ...letters().filter(Boolean));
        row.forEach((mark, place) => {
          mark.letter = line.children[place];
          mark.letter.onclick = (event) => onClick(mark, event);
        });
        lines.set(id, line);
        wanted.push(line);
      }
    }
    const unread = Object.entries(skipped).map(([page, why]) => make("header", {}, `${page} was not read: ${why}`));
    arrange(pane, [...unread, ...wanted]);
  };
}

// The named members come first, as a pattern. Then come the least sure, since a stranger is likely among those.
function drawClass(strip, marks, chosen, onClick) {
  const members = marks.filter((mark) => mark.says === chosen.says);
  members.sort((a, b) => b.named - a.named || b.doubt - a.doubt || a.margin - b.margin);
  const tiles = members.slice(0, MOST_MEMBERS).map((mark) => {
    const tile = make("button", { className: `tile ${kindOf(mark)}`, ariaLabel: `${tagOf(mark)} on ${mark.sheet}` });
    crop(tile, mark, TILE);
    tile.classList.toggle("chosen", mark === chosen);
    tile.onclick = (event) => onClick(mark, event);
    return tile;
  });
  const what = !chosen.kept ? "passed over" : chosen.says === "?" ? "unknown" : `read as ${chosen.says}`;
  const more = members.length > MOST_MEMBERS ? `; here are the ${MOST_MEMBERS} to check first` : "";
  strip.replaceChildren(make("header", {}, `${members.length} ${what}${more}`), ...tiles);
}

// Scrolls just this pane, and never the notebook.
function reveal(pane, element) {
  if (!element) return;
  const frame = pane.getBoundingClientRect();
  const box = element.getBoundingClientRect();
  if (box.top < frame.top + 24 || box.bottom > frame.bottom - 24) {
    pane.scrollTop += (box.top + box.bottom - frame.top - frame.bottom) / 2;
  }
  if (box.left < frame.left || box.right > frame.right - 16) {
    pane.scrollLeft += (box.left + box.right - frame.left - frame.right) / 2;
  }
}
