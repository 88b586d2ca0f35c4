// The user's catch data (layouts/tabs/data.py), and the report. The files stay in this browser tab,
// and travel only with a job.

import "./stock.mjs";
import { defineActions } from "../controls/actions.mjs";
import { openScenario, setView } from "../session/edits.mjs";
import { save } from "../files/files.mjs";
import { onProjectData } from "../files/projects.mjs";
import { startJob } from "../session/job.mjs";
import { refresh } from "../session/requests.mjs";
import { clearResults } from "../display/results.mjs";
import { $, make, state } from "../session/state.mjs";
import { notify } from "../display/status.mjs";

const STORED = "harvestlab-data";

const heldFiles = () => state.data?.files ?? [];
const heldChoices = () => state.data?.choices ?? {};

/** A file is stored as its bytes, since in base 64 the largest would not fit. */
function store() {
  const { files = [], ...rest } = state.data ?? {};
  try {
    Object.keys(sessionStorage).filter((key) => key.startsWith(STORED)).forEach((key) => sessionStorage.removeItem(key));
    files.forEach(({ content }, place) => sessionStorage.setItem(`${STORED}-${place}`, atob(content)));
    if (files.length) sessionStorage.setItem(STORED, JSON.stringify({ ...rest, files: files.map(({ name, size }) => ({ name, size })) }));
  } catch {
    if (files.length) notify(["This browser cannot keep the files, so add them again after a reload."], "warning");
  }
}

function restore() {
  const data = JSON.parse(sessionStorage.getItem(STORED));
  data?.files.forEach((file, place) => (file.content ??= btoa(sessionStorage.getItem(`${STORED}-${place}`))));
  return data;
}

/** `choices` say which column, stock, decimal mark and last year are meant. */
function setData(files, choices) {
  state.data = files.length ? { files, choices, stamp: Math.random() } : null;
  // Priors are beliefs about one stock, and go with its last file.
  const priors = files.length ? [] : Object.keys(state.view).filter((key) => /^(prior|spread)_/.test(key));
  setView({ tab: "data", sample: "", ...Object.fromEntries(priors.map((key) => [key, null])) });
  store();
}

onProjectData((data) => {
  state.data = data ? { files: data.files, choices: data.choices ?? {}, stamp: Math.random() } : null;
  clearResults();
  store();
});

function setFiles(files, choices = heldChoices()) {
  clearResults();
  setData(files, choices);
}

/** The corrections of its columns go with it. */
function removeFile(name) {
  const menus = [...document.querySelectorAll("select[data-choice=column]")];
  const own = menus.filter(({ dataset }) => dataset.source.split(", sheet ")[0] === name).map((menu) => menu.name);
  const columns = Object.entries(heldChoices().columns ?? {}).filter(([column]) => !own.includes(column));
  setFiles(heldFiles().filter((file) => file.name !== name), { ...heldChoices(), columns: Object.fromEntries(columns) });
}

/** A column whose role is null is left to the reader again. */
function addChoices(change) {
  const columns = Object.entries({ ...heldChoices().columns, ...change.columns }).filter(([, role]) => role);
  setData(heldFiles(), { ...heldChoices(), ...change, columns: Object.fromEntries(columns) });
}

function inBase64(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.addEventListener("load", () => resolve(reader.result.split("base64,").at(-1).replace(/^data:.*/, "")));
    reader.addEventListener("error", () => reject(reader.error));
    reader.readAsDataURL(file);
  });
}

/** The bytes go to the server untouched, since it knows the encodings. A file replaces its namesake. */
async function addFiles(added) {
  const kept = heldFiles().filter((file) => !added.some(({ name }) => name === file.name));
  const limit = Number($("[data-action=addFiles]").dataset.limit);
  if ([...kept, ...added].reduce((sum, { size }) => sum + size, 0) > limit) {
    return notify([`Not added: the data would be larger than the limit of ${limit.toLocaleString("en")} bytes.`], "error");
  }
  try {
    const read = added.map(async (file) => ({ name: file.name, size: file.size, content: await inBase64(file) }));
    const byName = new Map([...heldFiles(), ...(await Promise.all(read))].map((file) => [file.name, file]));
    return setFiles([...byName.values()]);
  } catch {
    return notify(["Not added: the browser could not read that. Add files, not a folder."], "error");
  }
}

function addText(text) {
  let number = 1;
  const isTaken = ({ name }) => name === `Pasted table ${number}`;
  while (heldFiles().some(isTaken)) number += 1;
  addFiles([new File([text], `Pasted table ${number}`)]);
}

function pickFiles() {
  const picker = make("input", { type: "file", multiple: true });
  picker.addEventListener("change", () => picker.files.length && addFiles([...picker.files]));
  picker.click();
}

function askForTable() {
  const box = make("textarea", { rows: 14, ariaLabel: "Table", placeholder: "year, catch, index\n1990, 1200, 3.4\n…" });
  const buttons = [make("button", { className: "primary", value: "add" }, "Add"), make("button", {}, "Close")];
  const form = make("form", { method: "dialog" }, make("h2", {}, "Paste a table"), box, make("div", { className: "actions" }, ...buttons));
  const dialog = make("dialog", { ariaLabel: "Paste a table" }, form);
  form.addEventListener("submit", ({ submitter }) => submitter.value && box.value.trim() && addText(box.value));
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}

function choose({ name, value, dataset: { choice } }) {
  addChoices(choice === "column" ? { columns: { [name]: value } } : { [choice]: value || null });
}

const isOnData = () => state.view?.tab === "data" && !$("dialog[open]");
const bringsFiles = ({ dataTransfer }) => isOnData() && dataTransfer.types.includes("Files");

document.addEventListener("change", ({ target }) => target.dataset.choice && choose(target));
document.addEventListener("dragover", (event) => bringsFiles(event) && event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!bringsFiles(event)) return;
  event.preventDefault();
  addFiles([...event.dataTransfer.files]);
});
document.addEventListener("paste", ({ target, clipboardData }) => {
  if (!isOnData() || target.closest?.("input, textarea")) return;
  // A spreadsheet offers a picture of the cells as well as their text.
  const text = clipboardData.getData("text/plain");
  if (text.trim().includes("\n")) addText(text);
  else if (clipboardData.files.length) addFiles([...clipboardData.files]);
});

defineActions({
  addFiles: pickFiles,
  pasteTable: askForTable,
  sample(name) {
    clearResults();
    setView({ tab: "data", sample: name });
  },
  fitCsv: () => save(`\ufeff${state.drawing.csv}`, "-fit.csv", state.drawing.model.scenario.name),
  report: () =>
    startJob("report", "Writing the report…", ({ html, title }) => {
      save(html, "-report.html", title);
      refresh();
    }),
});

defineActions(
  {
    removeFile,
    answer: (choices) => addChoices(JSON.parse(choices)),
    forgetChoices: () => setData(heldFiles(), {}),
    useFit: () => openScenario(state.drawing.model.scenario, state.drawing.model.view, "The fitted model"),
  },
  { vanishes: true },
);

try {
  state.data = restore();
} catch {
  state.data = null;
}
