// A project: the model, the question and the catch data, in one file (layouts/project.py).

import { noteFit, sentView } from "../session/provenance.mjs";
import { act, isAccepted, refresh } from "../session/requests.mjs";
import { post, scenarioName, state } from "../session/state.mjs";
import { LOST, notify } from "../display/status.mjs";

let holdData = null;

/** `handler(data)` puts a project's files and choices in the place of the page's. */
export function onProjectData(handler) {
  holdData = handler;
}

/** The page as it stands. */
export function project() {
  const { files, choices } = state.data ?? {};
  const data = files && { files, choices, is_fitted: Boolean(state.view.fitted) && !sentView().unused_data };
  return { project: 1, scenario: { ...state.frame.file, name: scenarioName() }, view: state.view, data };
}

/** Its file's text, once the server has checked it. If it is refused, the user is told `failure`. */
export async function checked(content, failure) {
  const reply = await post("_project", content);
  if (!reply?.file) notify([failure, ...(reply?.lines ?? [LOST])], "error");
  return reply?.file;
}

/** The project in this file, or null if it is something else. */
export async function projectIn(file) {
  try {
    const content = JSON.parse(await file.text());
    return "project" in content ? content : null;
  } catch {
    return null;
  }
}

/** Nothing on the page changes unless all of it can be read. */
export async function openProject(content, source) {
  const file = await checked(content, `${source} was not opened.`);
  if (!file) return;
  const { data, ...rest } = JSON.parse(file);
  holdData(data);
  act({ project: rest }, { opens: source });
  if (!data?.is_fitted || !(await isAccepted("The project"))) return;
  noteFit({ model: { view: state.view } });
  refresh();
}
