// The board's screen, which joins the chart, the tabs and the panels.
import { focusOn, placeOf, send } from "./forms.js";
import { Gantt } from "./gantt.js";
import { Moves } from "./moves.js";
import { Orders } from "./orders.js";

// What the planner has chosen. It is kept here so that it outlasts each update from the server.
const view = { panel: "", tab: "orders", order: null, search: "", showsOwn: false, sorting: null };
const byId = (id) => document.getElementById(id);
let gantt = null;
let orders = null;

export function watchBoard() {
  document.addEventListener("updated", (event) => update(event.detail));
  document.addEventListener("click", onClick);
  document.addEventListener("keydown", onKey);
  document.addEventListener("input", ({ target }) => {
    if (target.id === "show-own") view.showsOwn = target.checked;
    if (target.id !== "search") return;
    view.search = target.value;
    showTab("orders");
    search();
  });
  update([...document.querySelectorAll("[data-part]")]);
}

// Bring the board back to the planner's view, after the server has replaced `parts` of the page.
function update(parts) {
  if (!document.querySelector("main.board")) return;
  const isNew = (id) => parts.includes(byId(id));
  const urgent = parts.find((part) => part.matches(".panel[data-urgent]"));
  const hasEnded = ["export", "clash"].includes(view.panel) && isNew(view.panel);
  openPanel(urgent?.id ?? (hasEnded ? "" : view.panel));
  if (urgent) urgent.scrollTop = 0;
  if (!byId("gantt")) return;
  if (gantt?.figure !== byId("gantt")) {
    gantt = new Gantt(byId("gantt"));
    new Moves(gantt, choose, move);
    byId("search").value = view.search;
    byId("show-own").checked = view.showsOwn;
  }
  if (isNew("chart-data")) gantt.load(JSON.parse(byId("chart-data").dataset.chart));
  else gantt.draw();
  if (isNew("orders")) orders = new Orders(byId("orders"), view, choose);
  showTab(isNew("calls") && byId("tab-calls").matches("[data-urgent]") ? "calls" : view.tab);
  search();
  if (!orders.has(view.order)) view.order = null;
  orders.show(view.order, false);
  gantt.chooseOrder(view.order, false);
  if (view.panel === "order") loadOrder();
}

function search() {
  const hits = orders.search(view.search);
  gantt.mark(hits);
  byId("found").textContent = hits ? `${hits.size} of ${orders.count}` : "";
}

// Choose an order in the table and the chart, and open its panel if `opens` is true. If the order
// was chosen in the chart, `bar` is the task that was picked.
function choose(id, bar = null, opens = true) {
  view.order = id;
  orders.show(id, true);
  if (bar) gantt.chooseBar(bar);
  else gantt.chooseOrder(id, true);
  if (opens) loadOrder().then(() => view.order === id && openPanel("order"));
}

// Fetch the chosen order's panel. The answer is dropped if another order has been chosen meanwhile.
async function loadOrder() {
  const id = view.order;
  const answer = id === null ? null : await fetch(`order?${new URLSearchParams({ id })}`);
  const html = (await answer?.text()) ?? "";
  const panel = byId("order");
  if (id !== view.order || !panel) return;
  const place = panel.contains(document.activeElement) && placeOf(document.activeElement);
  panel.replaceChildren(...new DOMParser().parseFromString(html, "text/html").body.childNodes);
  if (place) focusOn(place);
  if (!html && view.panel === "order") openPanel("");
}

function move(fields) {
  const data = new FormData();
  for (const [name, value] of Object.entries(fields)) data.set(name, value);
  send("move", data);
}

// Show one panel and hide the others. An empty id hides them all.
function openPanel(id) {
  view.panel = byId(id) ? id : "";
  for (const panel of document.querySelectorAll(".panel")) panel.hidden = panel.id !== view.panel;
  for (const button of document.querySelectorAll(".toolbar [data-opens]")) {
    button.ariaExpanded = String(button.dataset.opens === view.panel);
  }
}

function closePanel() {
  const opener = document.querySelector(".toolbar [aria-expanded=true]");
  openPanel("");
  (opener ?? document.querySelector(".window"))?.focus();
}

function showTab(id) {
  view.tab = id;
  for (const tab of document.querySelectorAll("[role=tab]")) {
    const isShown = tab.id === `tab-${id}`;
    tab.ariaSelected = String(isShown);
    tab.tabIndex = isShown ? 0 : -1;
    byId(tab.getAttribute("aria-controls")).hidden = !isShown;
  }
}

function onClick({ target }) {
  const opener = target.closest("[data-opens]");
  const tab = target.closest("[role=tab]");
  const row = target.closest(":is(#calls, #changes, #rejected) tbody tr");
  if (opener && (!opener.dataset.opens || opener.ariaExpanded === "true")) closePanel();
  else if (opener) {
    openPanel(opener.dataset.opens);
    byId(view.panel).focus();
  } else if (tab) showTab(tab.getAttribute("aria-controls"));
  else if (row && orders.has(row.cells[0].textContent)) choose(row.cells[0].textContent);
}

function onKey(event) {
  const { key, target } = event;
  if (key === "Escape" && target.closest(".panel")) closePanel();
  const next = { ArrowRight: "nextElementSibling", ArrowLeft: "previousElementSibling" }[key];
  const tab = target.matches("[role=tab]") && target[next];
  if (!tab) return;
  showTab(tab.getAttribute("aria-controls"));
  tab.focus();
}
