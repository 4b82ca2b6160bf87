// The table of orders: searching, sorting and choosing.

const collator = new Intl.Collator("en", { numeric: true });

export class Orders {
  constructor(part, choose) {
    this.frame = part.querySelector(".scroll");
    this.body = part.querySelector("tbody");
    this.headers = [...part.querySelectorAll("th")];
    this.rows = new Map([...this.body.rows].map((row) => [row.dataset.id, row]));
    this.chosen = null;
    this.body.addEventListener("click", (event) => choose(event.target.closest("tr").dataset.id));
    this.headers.forEach((header, column) => header.addEventListener("click", () => this.sortBy(column)));
    part.querySelector("#search").addEventListener("input", (event) => {
      const count = this.search(event.target.value);
      part.querySelector("#found").textContent = `${count} of ${this.rows.size}`;
    });
    this.frame.addEventListener("keydown", (event) => {
      const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (!step) return;
      event.preventDefault();
      const shown = [...this.body.rows].filter((row) => !row.hidden);
      const next = shown[Math.max(shown.indexOf(this.chosen) + step, 0)];
      if (next) choose(next.dataset.id);
    });
  }

  search(text) {
    const words = text.toLowerCase().split(/\s+/);
    let count = 0;
    for (const row of this.rows.values()) {
      row.searched ??= [...row.cells].map((cell) => cell.textContent).concat(row.dataset.also).join(" ").toLowerCase();
      row.hidden = !words.every((word) => row.searched.includes(word));
      count += !row.hidden;
    }
    return count;
  }

  // Empty cells come last either way.
  sortBy(column) {
    const sign = this.headers[column].ariaSort === "ascending" ? -1 : 1;
    for (const header of this.headers) header.ariaSort = null;
    this.headers[column].ariaSort = sign > 0 ? "ascending" : "descending";
    const compare = ({ cells: { [column]: a } }, { cells: { [column]: b } }) => {
      if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
      return sign * ("key" in a.dataset ? a.dataset.key - b.dataset.key : collator.compare(a.textContent, b.textContent));
    };
    this.body.append(...[...this.rows.values()].sort(compare));
  }

  // Returns the order in words.
  show(id, isQuiet) {
    this.chosen?.classList.remove("chosen");
    this.chosen = this.rows.get(id);
    this.chosen.classList.add("chosen");
    const [row, frame] = [this.chosen, this.frame].map((each) => each.getBoundingClientRect());
    if (!isQuiet && (row.top < frame.top + row.height || row.bottom > frame.bottom)) {
      this.frame.scrollTop += row.top - frame.top - frame.height / 2;
    }
    const cells = [...this.chosen.cells].map((cell, k) => cell.textContent && `${this.headers[k].textContent} ${cell.textContent}`);
    return cells.filter(Boolean).join(" · ");
  }
}
