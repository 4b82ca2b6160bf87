// Sends a form, and replaces only those parts of the page that the answer has changed.

const POLL_MILLISECONDS = 250;
const served = new WeakMap(); // each part's HTML, as the server sent it
let isSending = false;
let isFollowing = false;

export function watchForms() {
  remember(document.body);
  document.addEventListener("submit", (event) => {
    event.preventDefault();
    const button = event.submitter;
    const isBusy = document.querySelector("[data-busy]") && !("anyTime" in (button?.dataset ?? {}));
    if (isBusy || (button?.dataset.confirm && !confirm(button.dataset.confirm))) return;
    const action = button?.getAttribute("formaction") ?? event.target.getAttribute("action");
    send(action, new FormData(event.target, button), event.target);
  });
  follow();
}

// Post a form's data and show the answer. The screen's settings are sent too, so that nothing that
// the planner has typed is lost.
export async function send(action, data, form = null) {
  if (isSending) return;
  const desk = document.getElementById("desk");
  const sent = new Set([form, desk, ...document.querySelectorAll("form[data-settings]")]);
  for (const other of sent) {
    for (const [name, value] of other && other !== form ? new FormData(other) : []) {
      if (!data.has(name)) data.set(name, value);
    }
  }
  isSending = true;
  document.body.ariaBusy = "true";
  await load(action, { method: "POST", body: data }, sent);
  isSending = false;
  follow();
}

// Request a page and show it. `sent` has the forms whose fields went with the request.
async function load(address, request, sent) {
  try {
    const answer = await fetch(address, request);
    if (!answer.ok) throw new Error(answer.statusText);
    show(new DOMParser().parseFromString(await answer.text(), "text/html"), sent);
    keepAddress(new URL(answer.url));
  } catch (error) {
    complain("The page has lost oasopt serve. Is that still running?");
    if (!(error instanceof TypeError)) throw error;
  }
}

// Show an error message in the page's banner.
export function complain(text) {
  const trouble = document.getElementById("trouble");
  trouble.firstChild.textContent = `⚠ ${text}`;
  trouble.hidden = false;
}

// While the solver works, poll its progress and update the figures in place. Then load the result.
async function follow() {
  if (isFollowing) return;
  isFollowing = true;
  while (document.querySelector("[data-busy]")) {
    document.body.ariaBusy = "true";
    const news = await fetch("progress")
      .then((answer) => answer.json())
      .catch(() => ({ busy: true, stage: "The page has lost oasopt serve." }));
    for (const field of document.querySelectorAll("[data-live]")) {
      const text = news[field.dataset.live];
      if (text && text !== field.textContent) field.textContent = text;
    }
    if (!(news.busy || isSending)) await load(location.search || "?", {}, new Set());
    else await new Promise((resume) => setTimeout(resume, POLL_MILLISECONDS));
  }
  isFollowing = false;
  document.body.ariaBusy = String(isSending);
}

// Keep the screen's name in the address, so that a reload stays there. Start a download if the
// answer's address asks for one.
function keepAddress(address) {
  if (address.searchParams.has("download")) {
    Object.assign(document.createElement("a"), { href: "options.toml", download: "" }).click();
  }
  const screen = document.querySelector("main").className;
  history.replaceState(null, "", `?screen=${screen}`);
}

function remember(root) {
  for (const part of root.querySelectorAll("[data-part]")) served.set(part, part.outerHTML);
}

// Put the parts that differ from a new page into this one, and announce them as "updated".
function show(page, sent) {
  const idsIn = (root) => [...root.querySelectorAll("main [data-part]")].map((part) => part.id);
  const focused = document.activeElement;
  const place = placeOf(focused);
  const changed = [];
  document.title = page.title;
  document.getElementById("trouble").hidden = true;
  remember(page);
  if (idsIn(page).join() !== idsIn(document).join()) {
    changed.push(...page.querySelectorAll("main [data-part]"));
    document.querySelector("main").replaceWith(page.querySelector("main"));
    scrollTo(0, 0);
  }
  for (const part of page.querySelectorAll("[data-part]")) {
    const old = document.getElementById(part.id);
    if (served.get(old) !== served.get(part)) {
      replace(old, part, sent);
      changed.push(part);
    } else {
      for (const form of sent) if (form && old.contains(form)) form.reset();
    }
  }
  document.dispatchEvent(new CustomEvent("updated", { detail: changed }));
  if (!focused.isConnected && document.activeElement === document.body) focusOn(place);
}

// Replace a part. Text that was typed and not sent, unfolded sections and the scroll position stay.
function replace(old, part, sent) {
  const { scrollTop, scrollLeft } = old;
  const isEdited = (field) => "defaultValue" in field && field.value !== field.defaultValue;
  const unsent = [...old.querySelectorAll("form[id] [name]")].filter(
    (field) => !sent.has(field.form) && field.type !== "file" && isEdited(field),
  );
  const unfolded = [...old.querySelectorAll("details[open] > summary")].map((k) => k.textContent);
  const typed = unsent.map((field) => [field.form.id, field.name, field.value]);
  part.hidden = old.hidden;
  old.replaceWith(part);
  for (const [form, name, value] of typed) {
    const field = document.getElementById(form)?.elements[name];
    if (field) field.value = value;
  }
  for (const summary of part.querySelectorAll("details > summary")) {
    if (unfolded.includes(summary.textContent)) summary.parentElement.open = true;
  }
  Object.assign(part, { scrollTop, scrollLeft });
}

// Describe a control well enough to find it again once its part has been replaced.
export function placeOf(control) {
  const names = ["id", "name", "formaction", "data-opens"].filter((k) => control.hasAttribute(k));
  const selector = names.map((name) => `[${name}="${CSS.escape(control.getAttribute(name))}"]`);
  return {
    control: control.tagName + selector.join(""),
    form: control.closest("form[id]")?.id,
    part: control.closest("[data-part], .panel")?.id,
  };
}

// Give the focus to the control that `placeOf` described, or else to its part or the chart.
export function focusOn({ control, form, part }) {
  const around = document.getElementById(form) ?? document.getElementById(part);
  const others = [document.getElementById(part), document.querySelector(".window")];
  for (const each of [around?.querySelector(control), ...others]) {
    each?.focus({ preventScroll: true });
    if (each && document.activeElement === each) return;
  }
}
