// The chart's elements: a task's bar with its label, and a moment's marker.

const LABEL_FONT = "600 11px system-ui, sans-serif";
const LINE_PIXELS = 11; // the least room across a line of text
const FEWEST_LETTERS = 3; // a label is not cut any shorter
const FOLD_PIXELS = 4; // a narrower gap in a bar is not drawn
export const FOOT = 17; // the height below the lanes, for the markers' flags
const ruler = document.createElement("canvas").getContext("2d");
const lengths = new Map();

export function element(name, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.textContent = text;
  return made;
}

// Draw a task: its changeover or cleaning, its work, its marks and its label. `closed` has its
// machine's closed periods, and `x` maps a time to a pixel. Its lane begins at pixel `y`.
export function barOf(bar, closed, x, y, height) {
  const [setupStart, start, end] = bar.times;
  const margin = Math.min(Math.round(height / 8), 9);
  const inner = height - 2 * margin;
  const mark = Math.min(Math.max(margin - 2, 2), 4);
  const box = (kind, [from, to], top, tall, more = {}) => {
    const width = Math.max(to - from, 1);
    return element("rect", { class: kind, x: from, width, y: y + top, height: tall, ...more });
  };
  const spansOf = (from, to) => stretchesOf(openParts(from, to, closed).map((span) => span.map(x)));
  const group = element("g", { class: "task", "data-id": bar.id });
  group.append(element("title", {}, [bar.id, bar.name, bar.family].filter(Boolean).join(", ")));
  for (const span of start > setupStart ? spansOf(setupStart, start) : []) {
    if (bar.cleans) group.append(box("cleaning", span, margin, inner));
    else group.append(box("changeover", span, margin + inner / 4, inner / 2));
  }
  for (const span of spansOf(start, end)) {
    group.append(box("work", span, margin, inner, { fill: bar.colour, rx: 2.5 }));
    if (bar.late) group.append(box("late-mark", span, margin + inner + 1, mark));
    const kind = bar.pinned ? "pinned-mark" : bar.changed && "changed-mark";
    if (kind) group.append(box(kind, span, margin - mark - 1, mark));
    const [from, to] = span;
    group.append(...labelsOf(bar, (from + to) / 2, y + height / 2, to - from, inner));
  }
  return group;
}

// Join the spans that only folded time divides, so that they are drawn as one.
function stretchesOf(spans) {
  const stretches = [];
  for (const [from, to] of spans) {
    if (from - stretches.at(-1)?.[1] < FOLD_PIXELS) stretches.at(-1)[1] = to;
    else stretches.push([from, to]);
  }
  return stretches;
}

// Return each id's label. That is its final number alone, unless another id ends in the same
// number.
export function shortNames(ids) {
  const numberOf = (id) => id.match(/(?<=\D)\d{2}[\d/.-]*$/)?.[0] ?? id;
  const counts = new Map();
  for (const id of ids) counts.set(numberOf(id), (counts.get(numberOf(id)) ?? 0) + 1);
  return new Map(ids.map((id) => [id, counts.get(numberOf(id)) > 1 ? id : numberOf(id)]));
}

// Return the texts that fit on a bar, turned upright if it is narrow. Ids mostly differ at their
// end, so it is the beginning of a long id that is cut.
function labelsOf(bar, x, y, width, height) {
  if (Math.min(width, height) < LINE_PIXELS) return [];
  const shade = isDark(bar.colour) ? "on-dark" : "";
  const within = (room) => (text) => lengthOf(text) <= room - 2;
  const text = [bar.label, ...endings(bar.label)].find(within(Math.max(width, height)));
  if (!text) return [];
  if (!within(width)(text)) {
    return [element("text", { class: shade, transform: `translate(${x} ${y}) rotate(-90)` }, text)];
  }
  const second =
    height >= 3 * LINE_PIXELS && [bar.name, bar.family].find((k) => k && within(width)(k));
  if (!second) return [element("text", { class: shade, x, y }, text)];
  return [
    element("text", { class: shade, x, y: y - 7 }, text),
    element("text", { class: `second ${shade}`, x, y: y + 7 }, second),
  ];
}

// List ever shorter endings of an id, each behind an ellipsis.
function endings(id) {
  const counts = Array.from({ length: Math.min(id.length, 24) }, (_, k) => k).reverse();
  return counts.filter((count) => count >= FEWEST_LETTERS).map((count) => `…${id.slice(-count)}`);
}

function lengthOf(text) {
  if (!lengths.has(text)) {
    ruler.font = LABEL_FONT;
    lengths.set(text, ruler.measureText(text).width);
  }
  return lengths.get(text);
}

// Tell by WCAG's luminance whether white text suits a colour better than black. The better of the
// two has a contrast of at least 4.5 on any colour.
function isDark(colour) {
  const [red, green, blue] = [1, 3, 5].map((at) => {
    const share = Number.parseInt(colour.slice(at, at + 2), 16) / 255;
    return share <= 0.04045 ? share / 12.92 : ((share + 0.055) / 1.055) ** 2.4;
  });
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue < 0.179;
}

// Split a span into the parts that are outside closed time. There is always at least one part.
function openParts(begins, ends, closed) {
  const parts = [];
  let from = begins;
  for (const [closes, opens] of closed.filter(([a, b]) => b > begins && a < ends)) {
    if (closes > from) parts.push([from, closes]);
    from = opens;
  }
  return from < ends || !parts.length ? [...parts, [Math.min(from, ends), ends]] : parts;
}

// Draw a line through the chart at pixel `x`, with a flag below it. The flag stays within the
// chart's width, and clear of another flag at pixel `taken`.
export function markerOf(kind, text, x, width, y, taken = null) {
  const half = lengthOf(text) / 2 + 5;
  const within = (place) => Math.min(Math.max(place, half), width - half);
  const isClear = (place) => taken === null || Math.abs(place - within(taken)) >= 2 * half + 3;
  const aside = (x < taken ? -1 : 1) * (2 * half + 4);
  const places = [x, within(taken) + aside, within(taken) - aside].map(within);
  const middle = places.find(isClear) ?? places[0];
  const group = element("g", { class: kind });
  group.append(
    element("line", { x1: x, x2: x, y1: 34, y2: y + 2 }),
    element("rect", { x: middle - half, y: y + 1, width: 2 * half, height: 15, rx: 4 }),
    element("text", { x: middle, y: y + 12.5 }, text),
  );
  return group;
}
