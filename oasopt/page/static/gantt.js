// The chart: a lane for each machine, in which an order can be chosen and moved.
import { Axis } from "./axis.js";

const TOP = 36;
const LANE = 34; // as in page.css
const LETTER_PIXELS = 6.3;
const MOST_ZOOM = 512;
const LEAST_DRAG = 5; // pixels

export class Gantt {
  constructor(figure, choose, move) {
    this.chart = JSON.parse(figure.dataset.chart);
    this.choose = choose;
    this.move = move;
    this.window = figure.querySelector(".window");
    this.picture = this.window.querySelector("svg");
    this.details = figure.querySelector("#details");
    this.fold = figure.querySelector("#fold");
    this.bars = new Map();
    this.chart.lanes.forEach((lane, row) => {
      lane.bars.forEach((bar, index) => this.bars.set(bar.id, Object.assign(bar, { row, index })));
    });
    this.chosen = null;
    this.target = null; // the row and the index that the chosen order would get
    const { zoom = 1, left = 0, isFolded = false } = JSON.parse(sessionStorage.getItem("chart") ?? "{}");
    this.zoom = zoom;
    if (this.fold) this.fold.checked = isFolded;
    this.draw();
    this.window.scrollLeft = left;
    this.listen(figure);
  }

  listen(figure) {
    for (const button of figure.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", () => this.zoomBy(Number(button.dataset.zoom)));
    }
    this.fold?.addEventListener("change", () => this.draw());
    this.window.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    this.window.addEventListener("keydown", (event) => this.onKey(event));
    this.window.addEventListener("pointerdown", (event) => this.onPress(event));
    this.window.addEventListener("scroll", () => this.drawTicks());
    new ResizeObserver(() => this.width === this.zoom * this.window.clientWidth || this.draw()).observe(this.window);
  }

  x(time) {
    return this.axis.shareOf(time) * this.width;
  }

  draw() {
    this.axis = new Axis(this.chart, this.fold?.checked);
    this.width = this.zoom * this.window.clientWidth;
    const height = TOP + LANE * this.chart.lanes.length;
    this.picture.setAttribute("width", this.width);
    this.picture.setAttribute("height", height);
    [this.ticks, this.overlay] = ["ticks", "overlay"].map((name) => element("g", { class: name }));
    this.picture.replaceChildren(this.ticks, ...this.chart.lanes.map((lane, row) => this.drawLane(lane, TOP + LANE * row)), this.overlay);
    this.drawTicks();
    this.drawChoice();
  }

  drawLane(lane, y) {
    const box = (kind, [from, to], top, height, more = {}) =>
      element("rect", { class: kind, x: this.x(from), width: Math.max(this.x(to) - this.x(from), 1), y: y + top, height, ...more });
    const group = element("g", {});
    group.append(...lane.closed.map((span) => box("closed", span, 0, LANE)), element("rect", { class: "rule", width: this.width, y: y + LANE - 1, height: 1 }));
    for (const bar of lane.bars) {
      const [setupStart, start, end] = bar.times;
      const parts = openParts(start, end, lane.closed);
      bar.group = element("g", { class: "order", "data-id": bar.id });
      bar.group.append(element("title", {}, bar.id));
      if (start > setupStart) bar.group.append(...openParts(setupStart, start, lane.closed).map((span) => box("changeover", span, 13, 8)));
      for (const span of parts) {
        bar.group.append(box("work", span, 6, 22, { fill: bar.colour }));
        if (bar.late) bar.group.append(box("late-mark", span, 28, 4));
        if (bar.changed || bar.pinned) bar.group.append(box(bar.pinned ? "pinned-mark" : "changed-mark", span, 2, 4));
      }
      const [from, to] = parts.reduce((a, b) => (b[1] - b[0] > a[1] - a[0] ? b : a)).map((time) => this.x(time));
      const name = shortened(bar.id, Math.floor((to - from - 4) / LETTER_PIXELS));
      if (name) bar.group.append(element("text", { class: isDark(bar.colour) ? "on-dark" : "", x: from + 2, y: y + 21 }, name));
      group.append(bar.group);
    }
    return group;
  }

  // Only those in sight, so that any zoom is quick.
  drawTicks() {
    const left = this.window.scrollLeft;
    const parts = this.axis.ticks(left, left + this.window.clientWidth, this.width).flatMap(({ x, row, text, isLine }) => [
      element("text", { class: row ? "" : "date", x: x + 3, y: 13 + 16 * row }, text),
      ...(isLine ? [element("line", { x1: x, x2: x, y1: 2 + 17 * row, y2: "100%" })] : []),
    ]);
    this.ticks.replaceChildren(...parts);
    sessionStorage.setItem("chart", JSON.stringify({ zoom: this.zoom, left, isFolded: this.fold?.checked }));
  }

  // The chosen order with its due date, and where it would go.
  drawChoice() {
    this.picture.querySelector(".chosen")?.classList.remove("chosen");
    this.overlay.replaceChildren();
    if (!this.chosen) return;
    this.chosen.group.classList.add("chosen");
    const { due, row } = this.chosen;
    if (due !== null && due <= this.chart.span[1]) {
      this.overlay.append(element("path", { class: "due", d: `M${this.x(due)} ${TOP + LANE * row + 11}l5 6l-5 6l-5 -6z` }));
    }
    if (!this.target) return;
    const others = this.othersIn(this.target.row);
    const time = others[this.target.index - 1]?.times[2] ?? this.chart.span[0];
    const marker = element("rect", { class: "target", x: Math.max(this.x(time) - 2, 0), width: 4, y: TOP + LANE * this.target.row, height: LANE });
    this.overlay.append(marker);
  }

  othersIn(row) {
    return this.chart.lanes[row].bars.filter((bar) => bar !== this.chosen);
  }

  placeOf({ row, index }) {
    return { machine: this.chart.lanes[row].name, position: index + 1 };
  }

  // Returns its place, unless it is not in the plan.
  show(id, text, isQuiet) {
    this.chosen = this.bars.get(id) ?? null;
    this.target = null;
    this.drawChoice();
    if (!isQuiet) this.say(text, false);
    if (this.chosen && !isQuiet && !this.isDragging) this.reveal(this.chosen.times[1]);
    return this.chosen && this.placeOf(this.chosen);
  }

  reveal(time) {
    const x = this.x(time) - this.window.scrollLeft;
    if (x < 0 || x > this.window.clientWidth - 30) this.window.scrollLeft += x - this.window.clientWidth / 2;
  }

  say(text, isWarning) {
    this.details.textContent = text;
    this.details.classList.toggle("late", isWarning);
  }

  // One question at a time goes to the server, and always for the latest place.
  async aimAt(target) {
    if (this.target && target.row === this.target.row && target.index === this.target.index) return;
    this.target = target;
    this.drawChoice();
    if (this.isAsking) return;
    this.isAsking = true;
    for (let asked = null; this.target && asked !== this.target; ) {
      asked = this.target;
      const place = this.placeOf(asked);
      const query = new URLSearchParams({ order: this.chosen.id, ...place, shown: this.chart.shown });
      const answer = await fetch(`try-move?${query}`).then((reply) => reply.json()).catch(() => ({ text: "" }));
      if (asked === this.target) this.say(`${this.chosen.id} to ${place.machine} #${place.position}: ${answer.text}`, Boolean(answer.breaks));
    }
    this.isAsking = false;
  }

  commit() {
    const { target, chosen } = this;
    if (target && (target.row !== chosen.row || target.index !== chosen.index)) this.move(this.placeOf(target));
    else if (chosen) this.choose(chosen.id);
  }

  targetAt(row, x) {
    const own = Math.min(Math.max(row, 0), this.chart.lanes.length - 1);
    return { row: own, index: this.othersIn(own).filter((bar) => this.x(bar.times[1]) + this.x(bar.times[2]) < 2 * x).length };
  }

  onPress(press) {
    const id = press.target.closest(".order")?.dataset.id;
    if (id === undefined || press.button) return;
    this.isDragging = true;
    this.choose(id);
    const listening = new AbortController();
    const on = (kind, handle) => document.addEventListener(kind, handle, { signal: listening.signal });
    const end = () => {
      listening.abort();
      this.isDragging = false;
    };
    const cancel = () => (end(), this.choose(id));
    on("pointermove", (event) => {
      if (!this.target && Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) < LEAST_DRAG) return;
      const frame = this.window.getBoundingClientRect();
      this.window.scrollLeft += Math.min(event.clientX - frame.left - 20, 0) + Math.max(event.clientX - frame.right + 20, 0);
      const corner = this.picture.getBoundingClientRect();
      this.aimAt(this.targetAt(Math.floor((event.clientY - corner.top - TOP) / LANE), event.clientX - corner.left));
    });
    on("pointerup", () => (end(), this.target && this.commit()));
    on("pointercancel", cancel);
    on("keydown", (event) => event.key === "Escape" && cancel());
  }

  onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
    const step = { ArrowRight: [0, 1], ArrowLeft: [0, -1], ArrowDown: [1, 0], ArrowUp: [-1, 0], Home: [0, -1e9], End: [0, 1e9] }[event.key];
    if (factor) this.zoomBy(factor);
    else if (event.key === "Enter") this.commit();
    else if (event.key === "Escape" && this.chosen) this.choose(this.chosen.id);
    else if (step && !this.chosen && this.bars.size) this.choose(this.bars.keys().next().value);
    else if (step && this.chosen) this.stepBy(...step, event.shiftKey);
    else return;
    event.preventDefault();
  }

  stepBy(rows, places, isMove) {
    const from = (isMove && this.target) || this.chosen;
    const last = (row) => this.chart.lanes[row].bars.length - 1;
    let to = { row: from.row, index: Math.max(from.index + places, 0) };
    if (rows) to = this.targetAt(from.row + rows, this.x(this.chosen.times[1]));
    if (isMove) {
      to.index = Math.min(to.index, this.othersIn(to.row).length);
      this.reveal(this.othersIn(to.row)[to.index - 1]?.times[2] ?? this.chart.span[0]);
      this.aimAt(to);
      return;
    }
    while (rows && this.chart.lanes[to.row + rows] && last(to.row) < 0) to.row += rows;
    const bar = this.chart.lanes[to.row].bars[Math.min(to.index, last(to.row))];
    if (bar) this.choose(bar.id);
  }

  // What is so many pixels from the window's left edge stays there.
  zoomBy(factor, anchor = this.window.clientWidth / 2) {
    const place = (this.window.scrollLeft + anchor) / this.zoom;
    this.zoom = Math.min(Math.max(this.zoom * factor, 1), MOST_ZOOM);
    this.draw();
    this.window.scrollLeft = place * this.zoom - anchor;
    this.drawTicks();
  }

  onWheel(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    this.zoomBy(event.deltaY < 0 ? 1.25 : 0.8, event.clientX - this.window.getBoundingClientRect().left);
  }
}

// The span without the closed time inside it. It is never empty.
function openParts(from, to, closed) {
  const parts = [];
  for (const [closes, opens] of closed.filter(([a, b]) => b > from && a < to)) {
    if (closes > from) parts.push([from, closes]);
    from = opens;
  }
  return from < to || !parts.length ? [...parts, [Math.min(from, to), to]] : parts;
}

// Ids mostly differ at their end, so that is what stays.
function shortened(id, letters) {
  if (id.length <= letters) return id;
  return letters < 4 ? "" : `…${id.slice(1 - letters)}`;
}

function isDark(colour) {
  return [1, 3, 5].reduce((sum, at) => sum + parseInt(colour.slice(at, at + 2), 16), 0) < 420;
}

function element(name, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.textContent = text;
  return made;
}
