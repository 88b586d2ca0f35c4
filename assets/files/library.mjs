// The group's library on the server (callbacks/library.py), and saving a project.

import { defineActions } from "../controls/actions.mjs";
import { LOST, notify } from "../display/status.mjs";
import { replaceScenario } from "../session/edits.mjs";
import { isAccepted } from "../session/requests.mjs";
import { make, post, scenarioName, state } from "../session/state.mjs";
import { openContent, save } from "./files.mjs";
import { checked, project } from "./projects.mjs";

const PAUSE_MS = 200;
const ABOUT = { author: "Author", source: "Source", notes: "Notes" };
const NOTHING_LOST = "Nothing was changed.";

let held = {}; // the file that was last opened or saved: { name, revision, origin }

function showDialog(title, ...children) {
  const dialog = make("dialog", { className: "library", ariaLabel: title }, make("h2", {}, title), ...children);
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

const closer = () => make("button", { type: "button", onclick: ({ target }) => target.closest("dialog").close() }, "Close");

async function open(name) {
  const reply = await post("_library/open", { name });
  if (!reply?.revision) return notify([`${name} was not opened.`, ...(reply?.lines ?? [LOST])], "error");
  await openContent(new File([Uint8Array.from(atob(reply.content), (byte) => byte.charCodeAt(0))], name));
  if (await isAccepted("The file")) held = { name, revision: reply.revision, origin: state.origin };
  return undefined;
}

function entry({ file, kind, problem, changed, author, source, notes }) {
  const button = make("button", { className: "link", disabled: Boolean(problem) }, file);
  button.addEventListener("click", () => {
    button.closest("dialog").close();
    open(file);
  });
  const facts = [kind?.replace(/^an? /, ""), author, source, new Date(changed).toLocaleDateString(undefined, { dateStyle: "medium" })].filter(Boolean);
  const more = problem ? make("p", { className: "problem" }, `It will not open. ${problem}`) : make("p", {}, notes ?? "");
  return make("li", {}, button, " ", make("small", { className: "quiet" }, facts.join(" · ")), more);
}

function browse() {
  const box = make("input", { type: "search", ariaLabel: "Search the library", placeholder: "Search names, authors and notes" });
  const [list, count] = [make("ul"), make("p", { className: "quiet", role: "status" }, "Reading the library…")];
  let timer = null;
  async function search() {
    const words = box.value;
    const reply = await post("_library/search", { words });
    if (words !== box.value) return;
    list.replaceChildren(...(reply?.files ?? []).map(entry));
    if (!reply?.files) count.textContent = reply?.lines.join(" ") ?? LOST;
    else if (reply.count > reply.files.length) count.textContent = `The newest ${reply.files.length} of ${reply.count}. Search for others.`;
    else count.textContent = reply.count ? "" : words ? "Nothing has those words." : "It is empty. Choose Share, then Save to the library.";
  }
  box.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(search, PAUSE_MS);
  });
  showDialog("The library", box, count, list, closer());
  search();
}

async function store(form) {
  const { name, ...typed } = Object.fromEntries(new FormData(form));
  const about = Object.fromEntries(Object.entries(typed).map(([key, text]) => [key, text.trim() || undefined]));
  const content = project();
  Object.assign(content.scenario, about);
  const reply = await post("_library/save", { name, revision: ownFile().revision, project: content });
  if (!reply?.revision) return reply ? `${reply.lines.join(" ")} ${NOTHING_LOST}` : `${LOST} Look in the library before you save again.`;
  held = { name: reply.name, revision: reply.revision, origin: state.origin };
  if (Object.keys(about).some((key) => about[key] !== state.scenario[key])) replaceScenario({ ...state.scenario, ...about });
  await isAccepted("The note");
  const why = `Someone else's work is in the library as “${name}”, and it is kept. Yours is saved as “${reply.name}”.`;
  notify([reply.is_beside ? why : `Saved to the library as “${reply.name}”.`], reply.is_beside ? "warning" : "notice");
  return "";
}

/** Once something else has been opened, a save is no longer a new version of that file. */
const ownFile = () => (held.origin === state.origin ? held : {});

async function askToSave() {
  if (!(await isAccepted("The project"))) return;
  const field = (label, tag, properties) => make("label", {}, label, make(tag, properties));
  const name = ownFile().name ?? scenarioName().replace(/[/\\:*?"<>|]+/g, " ").replace(/\s+/g, " ").slice(0, 80);
  const stored = state.data ? "the model, the question and your catch data" : "the model and the question";
  const [problem, submit] = [make("p", { className: "problem", role: "alert" }), make("button", { className: "primary" }, "Save")];
  const form = make(
    "form",
    {},
    make("p", {}, `This stores ${stored} on the server, where everyone who uses it can open them.`),
    field("Name", "input", { name: "name", value: name, required: true }),
    ...Object.entries(ABOUT).map(([key, label]) => field(label, key === "notes" ? "textarea" : "input", { name: key, value: state.scenario[key] ?? "" })),
    problem,
    make("div", { className: "actions" }, submit, closer()),
  );
  const dialog = showDialog("Save to the library", form);
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    submit.disabled = true;
    problem.textContent = await store(form);
    submit.disabled = false;
    if (!problem.textContent) dialog.close();
  });
}

async function saveProject() {
  const file = (await isAccepted("The project")) && (await checked(project(), "The project was not made."));
  if (file) save(file, "-project.json");
}

defineActions({ library: browse, saveToLibrary: askToSave, saveProject });
