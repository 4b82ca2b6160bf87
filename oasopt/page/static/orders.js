// The table of orders: searching, sorting and choosing.

const collator = new Intl.Collator("en", { numeric: true });
const plain = (text) => text.toLowerCase().split(/\s+/).filter(Boolean).join(" ");

export class Orders {
  // The sorting is stored in `view`, as a heading and a direction, so that it outlasts this table.
  constructor(frame, view, choose) {
    this.frame = frame;
    this.view = view;
    this.body = frame.querySelector("tbody");
    this.headers = [...frame.querySelectorAll("th")];
    this.rows = new Map([...this.body.rows].map((row) => [row.dataset.id, row]));
    this.count = this.rows.size;
    this.chosen = null;
    this.body.addEventListener("click", (event) => choose(event.target.closest("tr").dataset.id));
    for (const header of this.headers) {
      header.addEventListener("click", () => {
        view.sorting = [header.textContent, header.ariaSort === "ascending" ? -1 : 1];
        this.sort();
      });
    }
    frame.addEventListener("keydown", (event) => {
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (!step) return;
      event.preventDefault();
      const shown = [...this.body.rows].filter((row) => !row.hidden);
      const next = shown[Math.max(shown.indexOf(this.chosen) + step, 0)];
      if (next) choose(next.dataset.id);
    });
    this.sort();
  }

  has(id) {
    return this.rows.has(id);
  }

  // Show only the rows that match, and mark their cells. Return their ids, or null for an empty
  // text.
  search(text) {
    const sought = plain(text);
    const cells = sought ? this.cellsFor(sought) : [];
    const rows = new Set(cells.map((cell) => cell.parentElement));
    const columns = new Set(cells.map((cell) => cell.cellIndex));
    for (const cell of this.frame.querySelectorAll(".hit")) cell.classList.remove("hit");
    for (const cell of cells) cell.classList.add("hit");
    for (const cell of this.frame.querySelectorAll(".own")) {
      cell.classList.toggle("is-shown", columns.has(cell.cellIndex));
    }
    for (const row of this.rows.values()) row.hidden = Boolean(sought) && !rows.has(row);
    return sought ? new Set([...rows].map((row) => row.dataset.id)) : null;
  }

  // Return the cells that match in whole, or if there are none, those that match in part. So
  // "Customer 12" does not find "Customer 120".
  cellsFor(sought) {
    this.cells ??= [...this.body.querySelectorAll("td")].map((cell) => {
      const text = plain(cell.textContent);
      const heading = plain(this.headers[cell.cellIndex].textContent);
      const wholes = [text, ...text.split(", ")].flatMap((part) => [part, `${heading} ${part}`]);
      return { cell, text, wholes };
    });
    const exact = this.cells.filter(({ wholes }) => wholes.includes(sought));
    const found = exact.length ? exact : this.cells.filter(({ text }) => text.includes(sought));
    return found.map(({ cell }) => cell);
  }

  // Sort the rows as the view says. Empty cells come last in both directions.
  sort() {
    const [heading, sign] = this.view.sorting ?? [];
    const column = this.headers.findIndex((header) => header.textContent === heading);
    if (column < 0) return;
    for (const header of this.headers) header.ariaSort = null;
    this.headers[column].ariaSort = sign > 0 ? "ascending" : "descending";
    const compare = ({ cells: { [column]: a } }, { cells: { [column]: b } }) => {
      if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
      const areNumbers = "key" in a.dataset && "key" in b.dataset;
      if (areNumbers) return sign * (a.dataset.key - b.dataset.key);
      return sign * collator.compare(a.textContent, b.textContent);
    };
    this.body.append(...[...this.rows.values()].sort(compare));
  }

  // Highlight an order's row, and scroll to it if `scrolls` is true.
  show(id, scrolls) {
    this.chosen?.classList.remove("chosen");
    this.chosen = this.rows.get(id) ?? null;
    this.chosen?.classList.add("chosen");
    if (!(this.chosen && scrolls)) return;
    const [row, frame] = [this.chosen, this.frame].map((each) => each.getBoundingClientRect());
    if (row.top < frame.top + row.height || row.bottom > frame.bottom) {
      this.frame.scrollTop += row.top - frame.top - frame.height / 2;
    }
  }
}
