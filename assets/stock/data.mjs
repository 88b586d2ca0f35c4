// The user's catch data (layouts/tabs/data.py), and the report. The files stay in this browser tab,
// and travel only with a job.

import "./stock.mjs";
import { defineActions } from "../controls/actions.mjs";
import { openScenario, setView } from "../session/edits.mjs";
import { save } from "../files/files.mjs";
import { startJob } from "../session/job.mjs";
import { refresh } from "../session/requests.mjs";
import { clearResults } from "../display/results.mjs";
import { $, make, state } from "../session/state.mjs";
import { notify } from "../display/status.mjs";

const STORED = "harvestlab-data";

/** `choices` say which column, stock and decimal mark are meant. */
function setData(files, choices = {}, sample = "") {
  state.data = files.length ? { files, choices, stamp: Math.random() } : null;
  try {
    sessionStorage.removeItem(STORED);
    sessionStorage.setItem(STORED, JSON.stringify(state.data));
  } catch {
    // Too large to outlast a reload, or storage is switched off.
  }
  setView({ tab: "data", sample });
}

function setFiles(files, sample) {
  clearResults();
  setData(files, {}, sample);
}

const heldFiles = () => state.data?.files ?? [];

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
    return setFiles([...kept, ...(await Promise.all(read))]);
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
  const { choices = {} } = state.data ?? {};
  const change = choice === "column" ? { columns: { ...choices.columns, [name]: value } } : { [choice]: value || null };
  setData(heldFiles(), { ...choices, ...change });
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
  sample: (name) => setFiles([], name),
  fitCsv: () => save(`\ufeff${state.drawing.csv}`, "-fit.csv", state.drawing.model.scenario.name),
  report: () =>
    startJob("report", "Writing the report…", ({ html, title }) => {
      save(html, "-report.html", title);
      refresh();
    }),
});

defineActions(
  {
    removeFile: (name) => setFiles(heldFiles().filter((file) => file.name !== name)),
    useFit: () => openScenario(state.drawing.model.scenario, state.drawing.model.view, "The fitted model"),
  },
  { vanishes: true },
);

try {
  state.data = JSON.parse(sessionStorage.getItem(STORED));
} catch {
  state.data = null;
}
