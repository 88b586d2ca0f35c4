// Files in and out, and the clipboard.

import { act, isAccepted, refresh } from "../session/requests.mjs";
import { openProject, projectIn } from "./projects.mjs";
import { startJob } from "../session/job.mjs";
import { notify } from "../display/status.mjs";
import { $, make, scenarioName, state } from "../session/state.mjs";

const MOST_PROJECT_BYTES = 8 * 2 ** 20;
const MOST_BYTES = 1_000_001; // one past the limit, so that the server can say it is too large

/** The file's bytes go to the server untouched, since it knows the encodings. */
export function openFile() {
  const picker = make("input", { type: "file" });
  picker.addEventListener("change", () => picker.files[0] && openContent(picker.files[0]));
  picker.click();
}

export async function openContent(file) {
  if (file.size <= MOST_PROJECT_BYTES) {
    const project = await projectIn(file);
    if (project) return openProject(project, file.name);
  }
  const bytes = new Uint8Array(await file.slice(0, MOST_BYTES).arrayBuffer());
  const content = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  act({ file: content }, { opens: file.name });
}

export function save(content, ending, name = scenarioName()) {
  const words = name.match(/[\p{L}\p{N}]+/gu) ?? ["scenario"];
  const download = `${[...words.join("-").toLowerCase()].slice(0, 60).join("")}${ending}`;
  const link = make("a", { download, href: URL.createObjectURL(new Blob([content])) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function saveSolution(kind) {
  const name = scenarioName();
  startJob(kind, "Preparing the file…", ({ file }) => {
    save(Uint8Array.from(atob(file), (byte) => byte.charCodeAt(0)), `.${kind}`, name);
    refresh();
  });
}

export async function download(kind) {
  if (kind !== "scenario") saveSolution(kind);
  else if (await isAccepted("The file")) save(`${JSON.stringify({ ...state.frame.file, name: scenarioName() }, null, 2)}\n`, ".json");
}

export async function copy(text, what) {
  try {
    await navigator.clipboard.writeText(text);
    notify([`${what} is on the clipboard.`]);
  } catch {
    // Browsers give no clipboard to a page served over plain HTTP, as on a lab's network.
    const box = make("textarea", { value: text, readOnly: true, rows: 14, ariaLabel: what });
    const close = make("form", { method: "dialog" }, make("button", {}, "Close"));
    const dialog = make("dialog", { ariaLabel: what }, make("p", {}, `${what} is selected. Copy it with Ctrl+C.`), box, close);
    dialog.addEventListener("close", () => dialog.remove());
    document.body.append(dialog);
    dialog.showModal();
    $("textarea", dialog).select();
  }
}
