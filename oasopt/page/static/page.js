// The one form: files go as soon as they are chosen, and Enter presses its own group's button.
import { Gantt } from "./gantt.js";
import { Orders } from "./orders.js";

const POLL_MILLISECONDS = 250;
const form = document.getElementById("desk");

function watchBoxes() {
  for (const input of form.querySelectorAll("input[type=file]")) {
    const box = input.closest(".box");
    input.addEventListener("dragenter", () => box.classList.add("over"));
    input.addEventListener("dragleave", () => box.classList.remove("over"));
    input.addEventListener("change", () => {
      const bytes = [...input.files].reduce((sum, file) => sum + file.size, 0);
      const isTooLarge = bytes > Number(form.dataset.mostBytes);
      document.getElementById("too-large").hidden = !isTooLarge;
      if (isTooLarge) input.value = "";
      if (!input.files.length) return;
      form.setAttribute("action", "files");
      form.submit();
    });
  }
  // The browser would leave the page for a file that is dropped beside the boxes.
  for (const kind of ["dragover", "drop"]) {
    document.addEventListener(kind, (event) => {
      if (!event.target.matches("input[type=file]:enabled")) event.preventDefault();
    });
  }
}

function watchKeysAndButtons() {
  form.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches("input:not([type=file]), select")) return;
    event.preventDefault();
    event.target.closest(".group")?.querySelector("[data-default]")?.click();
  });
  form.addEventListener("submit", (event) => {
    const question = event.submitter?.dataset.confirm;
    if (question && !confirm(question)) event.preventDefault();
  });
}

async function follow() {
  let news;
  try {
    news = await (await fetch("progress")).json();
  } catch {
    news = { busy: true, stage: "The page has lost oasopt serve. Is that still running?" };
  }
  if (!news.busy) {
    // An address that differs only after the # would not be loaded again.
    location.replace(`?screen=board&at=${Date.now()}#${news.section}`);
    return;
  }
  for (const field of document.querySelectorAll("[data-live]")) {
    const text = news[field.dataset.live];
    if (text && text !== field.textContent) field.textContent = text;
  }
  setTimeout(follow, POLL_MILLISECONDS);
}

// An order that is chosen in the chart, the table or the list is chosen in all three.
function joinBoard(figure) {
  const { order, machine, position } = form.elements;
  const orders = new Orders(document.getElementById("orders"), choose);
  const gantt = new Gantt(figure, choose, (place) => {
    setPlace(place);
    document.getElementById("move").click();
  });

  function setPlace(place) {
    if (machine) machine.value = place.machine;
    position.value = place.position;
  }

  function choose(id, isQuiet = false) {
    order.value = id;
    const place = gantt.show(id, orders.show(id, isQuiet), isQuiet);
    if (place && !isQuiet) setPlace(place);
    for (const button of figure.querySelectorAll("[data-if]")) {
      button.hidden = (button.dataset.if === "planned") !== Boolean(place);
    }
  }

  order.addEventListener("change", () => choose(order.value));
  choose(order.value, true);
}

function downloadIfAsked() {
  const address = new URL(location);
  if (address.searchParams.get("download") !== "options.toml") return;
  address.searchParams.delete("download");
  history.replaceState(null, "", address);
  Object.assign(document.createElement("a"), { href: "options.toml", download: "options.toml" }).click();
}

watchBoxes();
watchKeysAndButtons();
downloadIfAsked();
for (const figure of document.querySelectorAll("#gantt")) joinBoard(figure);
for (const cell of document.querySelectorAll(".preview .faulty")) {
  const frame = cell.closest(".scroll");
  frame.scrollLeft += cell.getBoundingClientRect().left - frame.getBoundingClientRect().left - frame.clientWidth / 2;
  cell.scrollIntoView({ block: "nearest" });
}
if (document.getElementById("working") || location.hash === "#working") follow(); // it may be done
