// The server renders everything. This script keeps an open page up to date, and adds the keys.
"use strict";

const REFRESH_MS = 3000;
const TOAST_MS = 6000;

const one = (selector, within = document) => within.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const search = one("#search");
const isLive = "live" in document.body.dataset;

// What the reader has done outlasts a refresh, which replaces the rows.
let currentID = null;
const picked = new Set();
const undoStack = [];

const shownRows = () => all("tr[data-id]:not([hidden])");

// subject is the element of the object that the keys act on.
const subject = () => one("#subject") ?? shownRows().find((row) => row.dataset.id === currentID);

// decorate applies the search box, the cursor and the picks to the rows.
function decorate() {
  const query = search?.value.trim().toLowerCase() ?? "";
  for (const row of all("tr[data-id]")) {
    row.hidden = !row.dataset.names.toLowerCase().includes(query);
    row.classList.toggle("current", row.dataset.id === currentID);
  }
  for (const box of all("input[name=pick]")) {
    box.checked = picked.has(box.value);
  }
  const label = one("#picked");
  if (label) {
    label.textContent = picked.size > 0 ? `the ${picked.size} picked` : "all these";
  }
}

let toastTimer;

function toast(text, offersUndo = false) {
  one("#toast span").textContent = text;
  one("#toast button").hidden = !offersUndo;
  one("#toast").hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (one("#toast").hidden = true), TOAST_MS);
}

// Updating the page

let lastSent = one("main").innerHTML;
let refreshes = 0;

async function refresh() {
  const ticket = ++refreshes;
  let fresh = null;
  try {
    const response = await fetch(location.href, { headers: { "X-Snblend-Refresh": "1" } });
    if (response.ok) {
      fresh = one("main", new DOMParser().parseFromString(await response.text(), "text/html"));
    }
  } catch {
    // The banner below says so.
  }
  if (ticket !== refreshes) {
    return; // a later answer is on its way
  }
  one("#stale").hidden = fresh !== null;
  if (fresh !== null && fresh.innerHTML !== lastSent) {
    lastSent = fresh.innerHTML;
    swapIn(fresh);
  }
}

function swapIn(fresh) {
  const place = shownRows().findIndex((row) => row.dataset.id === currentID);
  const focused = document.activeElement;
  for (const details of all("details[id]")) {
    const twin = one(`#${details.id}`, fresh);
    if (twin && details.id === "filters" && details.open) {
      twin.replaceWith(details); // with what is being typed into it
    } else if (twin) {
      twin.open = details.open;
    }
  }
  one("main").replaceWith(fresh);
  focused?.focus({ preventScroll: true });
  decorate();
  // Where the cursor's row has left the list, the next one takes its place.
  if (place >= 0 && !subject()) {
    select(shownRows()[place] ?? shownRows().at(-1));
  }
}

async function keepRefreshing() {
  // A refresh would close a menu that is open.
  if (!document.hidden && document.activeElement?.tagName !== "SELECT") {
    await refresh();
  }
  setTimeout(keepRefreshing, REFRESH_MS);
}

// Moving about

function select(row) {
  currentID = row?.dataset.id ?? null;
  decorate();
  row?.scrollIntoView({ block: "nearest" });
}

// The list leaves its order behind, so that an object's page can step through it.
function rememberList() {
  const rows = shownRows().map((row) => ({ id: row.dataset.id, href: one("a", row).href }));
  sessionStorage.setItem("list", JSON.stringify({ href: location.href, rows }));
}

const rememberedList = () => JSON.parse(sessionStorage.getItem("list")) ?? { href: one("#home").href, rows: [] };

function step(by) {
  if (one("#subject")) {
    const { rows } = rememberedList();
    const place = rows.findIndex((row) => row.id === subject().dataset.id);
    const next = place >= 0 ? rows[place + by] : undefined;
    return next ? location.assign(next.href) : toast("The list ends here.");
  }
  const rows = shownRows();
  const next = rows[rows.indexOf(subject()) + by];
  const nextPage = one(by > 0 ? "a[rel=next]" : "a[rel=prev]");
  return next ? select(next) : nextPage?.click();
}

function pick(id, wanted) {
  if (wanted) {
    picked.add(id);
  } else {
    picked.delete(id);
  }
  decorate();
}

async function copy(button) {
  try {
    await navigator.clipboard.writeText(button.dataset.copy);
  } catch {
    // A page without HTTPS has no clipboard but the selection's.
    getSelection().selectAllChildren(button);
    if (!document.execCommand("copy")) {
      return;
    }
  }
  toast(`Copied ${button.dataset.copy}`);
}

// Marks

// Marks go out one after another, so that quick keys arrive in their order.
let posting = Promise.resolve();

function post(address, change, message, offersUndo) {
  posting = posting.then(async () => {
    try {
      const response = await fetch(address, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(change) });
      toast(response.ok ? message : (await response.json()).error, response.ok && offersUndo);
    } catch {
      toast("The mark was not stored, because the server does not answer.");
    }
    lastSent = ""; // so that a mark which was not stored does not stay on show
    await refresh();
  });
}

function canMark(element) {
  if (element && !element.dataset.post) {
    toast("marks" in document.body.dataset ? "Only an object that has had an event can be marked." : "This page is read-only.");
  }
  return Boolean(element?.dataset.post);
}

// setLabel clears a label that the object has already.
function setLabel(element, wanted) {
  if (!canMark(element)) {
    return;
  }
  const { post: address, name, id, label: before } = element.dataset;
  const label = before === wanted ? "" : wanted;
  element.dataset.label = label;
  undoStack.push({ address, name, id, change: { label: before } });
  post(address, { label }, `${name}: ${label || "no mark"}`, true);
}

// setLabelAndGoOn moves the cursor to the next row, as a scanner would.
function setLabelAndGoOn(label) {
  const element = subject();
  setLabel(element, label);
  const rows = shownRows();
  const next = rows[rows.indexOf(element) + 1];
  if (element?.dataset.post && next) {
    select(next);
  }
}

function editNote(element) {
  if (!canMark(element)) {
    return;
  }
  const { post: address, name, id, note: before } = element.dataset;
  const dialog = one("#note");
  const input = one("input", dialog);
  one("b", dialog).textContent = name;
  input.value = before;
  one("form", dialog).onsubmit = (event) => {
    if (event.submitter.value === "save") {
      undoStack.push({ address, name, id, change: { note: before } });
      post(address, { note: input.value }, `${name}: note saved`, true);
    }
  };
  dialog.showModal();
}

function undo() {
  const last = undoStack.pop();
  if (last) {
    post(last.address, last.change, `${last.name}: undone`, false);
    posting = posting.then(() => select(shownRows().find((row) => row.dataset.id === last.id)));
  }
}

// Keys and clicks

const keys = {
  j: () => step(1),
  k: () => step(-1),
  l: () => location.assign(rememberedList().href),
  c: () => subject() && copy(one("[data-copy]", subject())),
  s: () => setLabelAndGoOn("seen"),
  x: () => setLabelAndGoOn("junk"),
  f: () => setLabelAndGoOn("follow"),
  n: () => editNote(subject()),
  u: undo,
  "/": () => search?.focus(),
};

// These keep their usual meaning unless the cursor is on a row and nothing else has the focus.
const rowKeys = {
  Enter: (row) => one("a", row).click(),
  " ": (row) => pick(row.dataset.id, !picked.has(row.dataset.id)),
};

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") {
    search?.blur();
  }
  const isTyping = event.target.closest("input:not([type=checkbox]), select, dialog[open]") && event.target.checkVisibility();
  if (isTyping || event.ctrlKey || event.metaKey || event.altKey) {
    return;
  }
  const row = one("tr.current");
  if (Object.hasOwn(keys, event.key)) {
    event.preventDefault();
    document.activeElement.blur();
    keys[event.key]();
  } else if (Object.hasOwn(rowKeys, event.key) && row && event.target === document.body) {
    event.preventDefault();
    rowKeys[event.key](row);
  }
});

document.addEventListener("click", ({ target }) => {
  const element = target.closest("[data-id]");
  if (target.matches("input[name=pick]")) {
    pick(target.value, target.checked);
  }
  if (element?.matches("tr")) {
    currentID = element.dataset.id;
    decorate();
    rememberList();
  }
  if (target.matches("[data-set]")) {
    setLabel(element, target.dataset.set);
  } else if (target.matches("[data-edit]")) {
    editNote(element);
  } else if (target.matches("[data-undo]")) {
    undo();
  } else if (target.matches("[data-copy]")) {
    copy(target);
  }
});

// A form's empty fields stay out of the address, and a pick whose row has left the list still counts.
document.addEventListener("formdata", ({ target, formData }) => {
  for (const [name, value] of [...formData]) {
    if (value === "" || name === "pick") {
      formData.delete(name);
    }
  }
  if (target.id === "targets") {
    picked.forEach((id) => formData.append("pick", id));
  }
}, true);

search?.addEventListener("input", decorate);
if (one("#subject")) {
  sessionStorage.setItem("opened", subject().dataset.id);
} else {
  currentID = sessionStorage.getItem("opened");
  decorate();
}
if (isLive) {
  setTimeout(keepRefreshing, REFRESH_MS);
} else {
  search?.form.addEventListener("submit", (event) => event.preventDefault());
}
