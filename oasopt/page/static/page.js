// Starts the page, and uploads files as soon as they are chosen or dropped.
import { watchBoard } from "./board.js";
import { complain, send, watchForms } from "./forms.js";

const NOTICE_MILLISECONDS = 8000;
const mostBytes = Number(document.body.dataset.mostBytes);

function sendFiles(role, files) {
  if (files.reduce((sum, file) => sum + file.size, 0) > mostBytes) {
    complain(`That is too large. A file may have ${mostBytes / 2 ** 20} MiB.`);
    return;
  }
  const data = new FormData();
  for (const file of files) data.append(role, file);
  if (files.length) send("files", data);
}

function watchFiles() {
  const isBox = (event) => event.target.matches?.("input[type=file]");
  document.addEventListener("change", (event) => {
    if (!isBox(event)) return;
    const files = [...event.target.files];
    event.target.value = "";
    event.target.closest(".box").classList.remove("over");
    sendFiles(event.target.name, files);
  });
  for (const kind of ["dragenter", "dragleave"]) {
    document.addEventListener(kind, (event) => {
      if (isBox(event)) event.target.closest(".box").classList.toggle("over", kind === "dragenter");
    });
  }
  // The browser would leave the page for a file that is dropped beside the boxes.
  document.addEventListener("dragover", (event) => isBox(event) || event.preventDefault());
  document.addEventListener("drop", (event) => {
    if (isBox(event)) return;
    event.preventDefault();
    if (document.querySelector("main.board")) sendFiles("orders", [...event.dataTransfer.files]);
  });
}

// Scroll a new question or fault into view, and hide a notice after a while.
function showNews(parts) {
  if (parts.some((part) => part.matches("#reading[data-urgent]"))) {
    document.getElementById("reading").scrollIntoView({ block: "nearest" });
  }
  const notice = document.getElementById("notice");
  if (notice) setTimeout(() => notice.setAttribute("hidden", ""), NOTICE_MILLISECONDS);
}

document.addEventListener("click", (event) => {
  if (event.target.matches("[data-dismiss]")) event.target.parentElement.hidden = true;
  const menu = document.querySelector(".menu[open]");
  if (menu && !event.target.matches(".menu summary")) menu.open = false;
});
document.addEventListener("updated", (event) => showNews(event.detail));
watchForms();
watchFiles();
watchBoard();
