// Choosing and moving a task in the chart, by mouse and by keyboard.
import { TOP } from "./gantt.js";

const LEAST_DRAG = 5; // the pixels that the pointer must move before a press becomes a drag
const EDGE = 20; // pixels from the chart's side, within which a drag scrolls it
const ZOOMS = { "+": 2, "=": 2, "-": 0.5 };
// For each key, how many rows down and how many places to the right it goes.
const STEPS = {
  ArrowRight: [0, 1],
  ArrowLeft: [0, -1],
  ArrowDown: [1, 0],
  ArrowUp: [-1, 0],
  Home: [0, -1e9],
  End: [0, 1e9],
};

export class Moves {
  // `choose` is called with an order's id, its bar and whether to open its panel. `move` is called
  // with the fields of the form that moves a task.
  constructor(gantt, choose, move) {
    Object.assign(this, { gantt, choose, move });
    this.details = gantt.figure.querySelector("#details");
    gantt.window.addEventListener("keydown", (event) => this.onKey(event));
    gantt.window.addEventListener("pointerdown", (event) => this.onPress(event));
    gantt.window.addEventListener("blur", () => this.cancel());
  }

  // Show a line of text below the chart. A line of the kind "is-spoken" is for screen readers only.
  say(text, kind = "") {
    Object.assign(this.details, { textContent: text, className: kind });
  }

  fieldsFor({ row, index }) {
    const { chosen, chart } = this.gantt;
    return {
      order: chosen.id,
      task: chosen.task,
      machine: chart.lanes[row].name,
      position: index + 1,
    };
  }

  // Mark a move's target, and ask the server what the move would do. Only one request is under way
  // at a time, and the next one asks about the latest target.
  async aimAt(target) {
    const { gantt } = this;
    if (target.row === gantt.target?.row && target.index === gantt.target.index) return;
    gantt.target = target;
    gantt.drawChoice();
    if (this.isAsking) return;
    this.isAsking = true;
    for (let asked = null; gantt.target && asked !== gantt.target; ) {
      asked = gantt.target;
      const fields = this.fieldsFor(asked);
      const query = new URLSearchParams({ ...fields, shown: gantt.chart.shown });
      const answer = await fetch(`try-move?${query}`)
        .then((reply) => reply.json())
        .catch(() => ({ text: "" }));
      const text = `${fields.order} to ${fields.machine} #${fields.position}: ${answer.text}`;
      if (asked === gantt.target) this.say(text, answer.breaks ? "breaks" : "");
    }
    this.isAsking = false;
  }

  cancel() {
    this.gantt.target = null;
    this.gantt.drawChoice();
    this.say("");
  }

  commit() {
    const { target, chosen } = this.gantt;
    const isMoved = target && (target.row !== chosen.row || target.index !== chosen.index);
    if (isMoved) this.move(this.fieldsFor(target));
    this.cancel();
  }

  // Return the row and the index that the chosen task would get, if it were dropped at pixel `x`.
  targetAt(row, x) {
    const { gantt } = this;
    const own = Math.min(Math.max(row, 0), gantt.chart.lanes.length - 1);
    const isBefore = (bar) => gantt.x(bar.times[1]) + gantt.x(bar.times[2]) < 2 * x;
    return { row: own, index: gantt.othersIn(own).filter(isBefore).length };
  }

  // Follow a press on a bar until it ends as a click or a drag. The order's panel opens only after
  // a click, since it would narrow the chart during a drag.
  onPress(press) {
    const bar = this.gantt.drawn.get(press.target.closest(".task"));
    if (!bar || press.button) return;
    this.choose(bar.id, bar, false);
    const listening = new AbortController();
    const on = (kind, handle) =>
      document.addEventListener(kind, handle, { signal: listening.signal });
    const giveUp = () => {
      listening.abort();
      this.cancel();
    };
    let isDrag = false;
    on("pointermove", (event) => {
      isDrag ||=
        Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) >= LEAST_DRAG;
      if (isDrag) this.dragTo(event.clientX, event.clientY);
    });
    on("pointerup", () => {
      listening.abort();
      if (isDrag) this.commit();
      else this.choose(bar.id, bar);
    });
    on("pointercancel", giveUp);
    on("keydown", (event) => event.key === "Escape" && giveUp());
  }

  dragTo(x, y) {
    const { gantt } = this;
    const frame = gantt.window.getBoundingClientRect();
    if (x < frame.left || x > frame.right || y < frame.top || y > frame.bottom) {
      this.cancel();
      return;
    }
    gantt.window.scrollLeft +=
      Math.min(x - frame.left - EDGE, 0) + Math.max(x - frame.right + EDGE, 0);
    const corner = gantt.picture.getBoundingClientRect();
    this.aimAt(this.targetAt(Math.floor((y - corner.top - TOP) / gantt.lane), x - corner.left));
  }

  onKey(event) {
    const { gantt } = this;
    const step = STEPS[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ZOOMS) gantt.zoomBy(ZOOMS[event.key]);
    else if (event.key === "Enter" && gantt.target) this.commit();
    else if (event.key === "Enter") document.getElementById("order").focus();
    else if (event.key === "Escape") this.cancel();
    else if (step && gantt.chosen) this.stepBy(...step, event.shiftKey);
    else if (step && gantt.bars.length) this.stepTo(gantt.bars[0]);
    else return;
    event.preventDefault();
  }

  // Choose a neighbouring task, or if `isMove` is true, shift the target of the chosen task's move.
  stepBy(rows, places, isMove) {
    const { gantt } = this;
    const { lanes, span } = gantt.chart;
    const from = (isMove && gantt.target) || gantt.chosen;
    let to = { row: from.row, index: Math.max(from.index + places, 0) };
    if (rows) to = this.targetAt(from.row + rows, gantt.x(gantt.chosen.times[1]));
    if (isMove) {
      to.index = Math.min(to.index, gantt.othersIn(to.row).length);
      gantt.reveal(gantt.othersIn(to.row)[to.index - 1]?.times[2] ?? span[0]);
      this.aimAt(to);
      return;
    }
    while (rows && lanes[to.row + rows] && !lanes[to.row].bars.length) to.row += rows;
    const { bars } = lanes[to.row];
    if (bars.length) this.stepTo(bars[Math.min(to.index, bars.length - 1)]);
  }

  stepTo(bar) {
    const place = `${this.gantt.chart.lanes[bar.row].name} #${bar.index + 1}`;
    this.choose(bar.id, bar);
    this.gantt.reveal(bar.times[1]);
    this.say([bar.id, bar.name, place, bar.late && "late"].filter(Boolean).join(", "), "is-spoken");
  }
}
