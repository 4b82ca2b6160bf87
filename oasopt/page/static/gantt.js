// Draws the chart: a lane for each machine, and on request one for each copy of a tool.
import { Axis } from "./axis.js";
import { barOf, element, FOOT, markerOf, shortNames } from "./shapes.js";

export const TOP = 36; // the axis's height in pixels, as in board.css
const LANE = { least: 13, most: 110, tool: 20 }; // heights in pixels
const CHART_SHARE = 0.58; // the share of the board's height that the chart aims for
const LEAST_BELOW = 215; // the pixels that are kept below the chart, for the legend and the tabs
const ROOMY_LANE = 46; // to give a lane this many pixels, the chart may exceed its share
const MOST_ZOOM = 512;
// The defaults of the chart's settings, which the browser's tab remembers across reloads.
const KEPT = { zoom: 1, left: 0, isFolded: true, showsTools: false };

export class Gantt {
  constructor(figure) {
    this.figure = figure;
    this.window = figure.querySelector(".window");
    this.picture = this.window.querySelector("svg");
    this.kept = { ...KEPT, ...JSON.parse(sessionStorage.getItem("chart")) };
    this.chosen = null; // the chosen task's bar
    this.order = null; // the chosen order's id; a rejected order has no bar
    this.target = null; // during a move, the row and the index that the chosen bar would get
    this.hits = null;
    this.switches = { isFolded: "#fold", showsTools: "#show-tools" };
    for (const [name, selector] of Object.entries(this.switches)) {
      const box = figure.querySelector(selector);
      box.checked = this.kept[name];
      box.addEventListener("change", () => {
        this.kept[name] = box.checked;
        this.draw(true);
      });
    }
    for (const button of figure.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", () => this.zoomBy(Number(button.dataset.zoom)));
    }
    this.window.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    this.window.addEventListener("scroll", () => this.drawTicks());
    new ResizeObserver(() => this.draw()).observe(figure.parentElement);
  }

  // Take a new chart from the server, and keep the chosen task and the scroll position. A bar's
  // `times` are the start of its setup, its start and its end.
  load(chart) {
    const { left } = this.kept;
    this.chart = chart;
    this.due = new Map(chart.due);
    this.bars = chart.lanes.flatMap((lane, row) =>
      lane.bars.map((bar, index) => Object.assign(bar, { row, index })),
    );
    this.byOrder = new Map(this.bars.map((bar) => [bar.id, []]));
    for (const bar of this.bars) this.byOrder.get(bar.id)[bar.task] = bar;
    const labels = shortNames([...this.byOrder.keys()]);
    for (const bar of this.bars) bar.label = labels.get(bar.id);
    this.tools = toolLanes(this.bars);
    this.chosen = this.byOrder.get(this.order)?.[this.chosen?.task ?? 0] ?? null;
    this.target = null;
    const canFold = chart.lanes.every((lane) => lane.closed.length);
    this.figure.querySelector("#fold").parentElement.hidden = !canFold;
    this.figure.querySelector("#show-tools").parentElement.hidden = !this.tools.length;
    this.draw(true);
    this.window.scrollLeft = left;
  }

  x(time) {
    return this.axis.shareOf(time) * this.width;
  }

  // Return the height of a machine's lane: as high as the window allows with all lanes in view.
  laneHeight(toolCount) {
    const room = this.figure.parentElement.clientHeight;
    const each = (pixels) =>
      (pixels - TOP - FOOT - LANE.tool * toolCount) / this.chart.lanes.length;
    const most = each(room - LEAST_BELOW);
    const wanted = Math.min(Math.max(each(room * CHART_SHARE), ROOMY_LANE), most, LANE.most);
    return Math.max(Math.floor(wanted), LANE.least);
  }

  // Draw the whole chart if its size has changed, or if `isForced` is true.
  draw(isForced = false) {
    if (!(this.chart && this.figure.isConnected)) return;
    const tools = this.kept.showsTools ? this.tools : [];
    const lane = this.laneHeight(tools.length);
    const names = [
      ...this.chart.lanes.map(({ name }) => nameOf(name || "Machine", lane, "")),
      ...tools.map(({ name }) => nameOf(name, LANE.tool, "tool")),
    ];
    this.figure.querySelector(".lanes").replaceChildren(...names);
    const width = Math.floor(this.kept.zoom * (this.window.clientWidth - 1));
    if (!isForced && width === this.width && lane === this.lane) return;
    Object.assign(this, { width, lane, axis: new Axis(this.chart, this.kept.isFolded) });
    const below = TOP + lane * this.chart.lanes.length;
    this.picture.setAttribute("width", width);
    this.bottom = below + LANE.tool * tools.length;
    this.picture.setAttribute("height", this.bottom + FOOT);
    const [ground, ticks, tasks, overlay] = ["ground", "ticks", "tasks", "overlay"].map((name) =>
      element("g", { class: name }),
    );
    Object.assign(this, { ground, ticks, tasks, overlay, drawn: new Map() });
    for (const [row, each] of this.chart.lanes.entries())
      this.drawLane(each, TOP + lane * row, lane);
    for (const [row, tool] of tools.entries())
      this.drawLane(tool, below + LANE.tool * row, LANE.tool);
    this.picture.replaceChildren(ground, ticks, tasks, overlay);
    this.drawTicks();
    this.mark(this.hits);
    this.drawChoice();
  }

  drawLane({ bars, closed = [] }, y, height) {
    for (const [from, to] of closed) {
      const box = { class: "closed", x: this.x(from), width: this.x(to) - this.x(from), y, height };
      this.ground.append(element("rect", box));
    }
    this.ground.append(element("rect", { class: "rule", width: this.width, y, height: 1 }));
    for (const bar of bars) {
      const own = this.chart.lanes[bar.row].closed;
      const group = barOf(bar, own, (time) => this.x(time), y, height);
      this.drawn.set(group, bar);
      this.tasks.append(group);
    }
  }

  // Draw only the ticks that are in sight, so that drawing is quick at any zoom.
  drawTicks() {
    const left = this.window.scrollLeft;
    const ticks = this.axis.ticks(left, left + this.window.clientWidth, this.width);
    const parts = ticks.flatMap(({ x, row, text, isLine }) => {
      const kind = row ? "" : "date";
      const line = element("line", {
        class: kind,
        x1: x,
        x2: x,
        y1: 2 + 17 * row,
        y2: this.bottom,
      });
      const label = element("text", { class: kind, x: x + 4, y: 13 + 17 * row }, text);
      return isLine ? [label, line] : [label];
    });
    this.ticks.replaceChildren(...parts);
    this.kept.left = left;
    sessionStorage.setItem("chart", JSON.stringify(this.kept));
  }

  // Highlight the bars of the orders that a search has found. Without a search, `hits` is null.
  mark(hits) {
    this.hits = hits;
    this.picture.classList.toggle("is-searched", Boolean(hits));
    for (const [group, bar] of this.drawn)
      group.classList.toggle("hit", Boolean(hits?.has(bar.id)));
  }

  // Draw the overlay: the present moment, the chosen order's due date and links, and the place to
  // which its task is being moved.
  drawChoice() {
    for (const [group, bar] of this.drawn) group.classList.toggle("chosen", bar.id === this.order);
    const [begin, end] = this.chart.span;
    const { now } = this.chart;
    const due = this.due.get(this.order);
    const parts = this.links();
    const showsNow = now !== null && now >= begin && now <= end;
    if (showsNow) parts.push(markerOf("now", "Now", this.x(now), this.width, this.bottom));
    if (due !== undefined) {
      const text = due < begin ? "‹ Due" : due > end ? "Due ›" : "Due";
      const taken = showsNow ? this.x(now) : null;
      parts.push(markerOf("due", text, this.x(due), this.width, this.bottom, taken));
    }
    if (this.target) {
      const place = {
        x: Math.max(this.x(this.targetTime()) - 2, 0),
        y: TOP + this.lane * this.target.row,
      };
      parts.push(element("rect", { class: "target", ...place, width: 4, height: this.lane }));
    }
    this.overlay.replaceChildren(...parts);
  }

  // Return the time at which to mark a move's target. A later step waits for the step before it, so
  // its mark stays at its present start if the gap allows that.
  targetTime() {
    const others = this.othersIn(this.target.row);
    const free = others[this.target.index - 1]?.times[2] ?? this.chart.span[0];
    const next = others[this.target.index]?.times[0] ?? this.chart.span[1];
    return this.chosen.step ? Math.max(free, Math.min(this.chosen.times[1], next)) : free;
  }

  // Return the curves of the chosen order, from the last task of a step to each task of the next.
  links() {
    const own = this.byOrder.get(this.order) ?? [];
    const middle = (bar) => TOP + this.lane * (bar.row + 0.5);
    return own.flatMap((bar) => {
      const earlier = own.filter((other) => (other.step ?? 0) < (bar.step ?? 0));
      if (!earlier.length) return [];
      const last = earlier.reduce((a, b) => (b.times[2] > a.times[2] ? b : a));
      const [from, to] = [this.x(last.times[2]), this.x(bar.times[1])];
      const bend = `C${from + 14} ${middle(last)} ${to - 14} ${middle(bar)} ${to} ${middle(bar)}`;
      return [element("path", { class: "link", d: `M${from} ${middle(last)}${bend}` })];
    });
  }

  othersIn(row) {
    return this.chart.lanes[row].bars.filter((bar) => bar !== this.chosen);
  }

  chooseBar(bar) {
    Object.assign(this, { chosen: bar, order: bar.id, target: null });
    this.drawChoice();
  }

  chooseOrder(id, reveals) {
    if (id !== this.order) this.chosen = this.byOrder.get(id)?.[0] ?? null;
    Object.assign(this, { order: id, target: null });
    this.drawChoice();
    if (this.chosen && reveals) this.reveal(this.chosen.times[1]);
  }

  // Scroll a time into view.
  reveal(time) {
    const { clientWidth, scrollLeft } = this.window;
    const x = this.x(time) - scrollLeft;
    if (x < 0 || x > clientWidth - 30) this.window.scrollLeft += x - clientWidth / 2;
  }

  // Zoom so that the time at `anchor`, in pixels from the window's left edge, stays in place.
  zoomBy(factor, anchor = this.window.clientWidth / 2) {
    const place = (this.window.scrollLeft + anchor) / this.kept.zoom;
    this.kept.zoom = Math.min(Math.max(this.kept.zoom * factor, 1), MOST_ZOOM);
    this.draw();
    this.window.scrollLeft = place * this.kept.zoom - anchor;
    this.drawTicks();
  }

  onWheel(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    const anchor = event.clientX - this.window.getBoundingClientRect().left;
    this.zoomBy(event.deltaY < 0 ? 1.25 : 0.8, anchor);
  }
}

function nameOf(name, height, kind) {
  const item = Object.assign(document.createElement("li"), { textContent: name, title: name });
  item.className = kind;
  item.style.lineHeight = `${height}px`;
  return item;
}

// Return a lane for each copy of a tool that is in use at once. A task takes the first free copy.
function toolLanes(bars) {
  const lanes = [];
  for (const bar of [...bars].sort((a, b) => a.times[0] - b.times[0])) {
    for (const name of bar.tools ?? []) {
      const isFree = (lane) => lane.name === name && lane.bars.at(-1).times[2] <= bar.times[0];
      const free = lanes.find(isFree);
      if (free) free.bars.push(bar);
      else lanes.push({ name, bars: [bar] });
    }
  }
  return lanes.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
}
